Model status
Optimal

# Primal solution values
Feasible
Objective 8.4156378593333
Objective_bound 8.4156378593333
MIP_rel_gap 0
# Columns 4
open(F1,New_York~w9s8) 1
idle 0
x 0.6666666666667
cpsl.one 1
# Rows 4
need 3
cap 0.6666666666667
third 2
none 0

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
