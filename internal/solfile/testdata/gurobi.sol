# Solution for model total
# Objective value = 8.4156378593333336e+00
open(F1,New_York~w9s8) 1
idle 0
x 6.6666666666666663e-01
cpsl.one 1
