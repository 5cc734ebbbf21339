NAME          m
  C open(F1,New_York~w9s8)                     1
  C idle                                       0
  C x                         0.6666666666666666
  C cpsl.one                                   1
ENDATA
