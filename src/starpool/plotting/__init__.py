"""The style shared by all figures, and plots that suit any model."""
