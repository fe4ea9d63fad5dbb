"""Figures. They read stored results and never fit."""
