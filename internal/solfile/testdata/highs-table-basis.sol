Columns
    Index Status        Lower        Upper       Primal         Dual  Name
        0     FX            1            1            1            4  open(F1,New_York~w9s8)
        1     LB            0          inf            0            0  idle
        2     BS            0          inf     0.666667            0  x
        3     FX            1            1            1            3  cpsl.one
Rows
    Index Status        Lower        Upper       Primal         Dual  Name
        0     BS          2.5          inf            3           -0  need
        1     BS         -inf          0.7     0.666667           -0  cap
        2     LB            2          inf            2     0.707819  third
        3     BS         -inf            0            0           -0  none

Model status: Optimal

Objective value: 8.4156378593333
