cores: all
rerun-incomplete: true
show-failed-logs: true
# The default scheduler starts a solver for every choice, which costs more than these small jobs do.
scheduler: greedy
