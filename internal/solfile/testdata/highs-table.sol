Columns
    Index Status        Lower        Upper       Primal         Dual  Type        Name
        0                   0            1            1               Integer     open(F1,New_York~w9s8)
        1                   0          inf            0               Continuous  idle
        2                   0          inf     0.666667               Continuous  x
        3                   1            1            1               Continuous  cpsl.one
Rows
    Index Status        Lower        Upper       Primal         Dual  Name
        0                 2.5          inf            3               need
        1                -inf          0.7     0.666667               cap
        2                   2          inf            2               third
        3                -inf            0            0               none

Model status: Optimal

Objective value: 8.4156378593333
Objective bound: 8.4156378593333
MIP rel gap: 0%
