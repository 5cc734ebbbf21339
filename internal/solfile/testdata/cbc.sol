Optimal - objective value 8.41563786
      0 open(F1,New_York~w9s8)               1                       4
      1 idle                                 0                       0
      2 x                           0.66666667                       0
      3 cpsl.one                             1                       3
