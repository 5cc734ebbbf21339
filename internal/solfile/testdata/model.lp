Minimize
 total: 4 open(F1,New_York~w9s8) + 0 idle + 2.123456789 x + 3 cpsl.one
Subject To
 need: 3 x + open(F1,New_York~w9s8) >= 2.5
 cap: x + idle <= 0.7
 third: 3 x >= 2
 none: idle <= 0
Bounds
 cpsl.one = 1
Binaries
 open(F1,New_York~w9s8)
End
