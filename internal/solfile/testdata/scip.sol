objective value:                     8.41563785933333
open(F1,New_York~w9s8)                              1 	(obj:4)
x                                   0.666666666666667 	(obj:2.123456789)
cpsl.one                                            1 	(obj:3)
