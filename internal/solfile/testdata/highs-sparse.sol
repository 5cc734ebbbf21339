Model status
Optimal

# Primal solution values
Feasible
Objective 8.4156378593333
Objective_bound 8.4156378593333
MIP_rel_gap 0
# Columns -3 sparse
open(F1,New_York~w9s8) 1 0
x 0.6666666666667 2
cpsl.one 1 3
