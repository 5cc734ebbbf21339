c Problem:    
c Rows:       4
c Columns:    4
c Non-zeros:  6
c Status:     OPTIMAL
c Objective:  total = 8.415637859 (MINimum)
c
s bas 4 4 f f 8.41563785933333
i 1 b 3 0
i 2 b 0.666666666666667 0
i 3 l 2 0.707818929666667
i 4 u 0 0
j 1 s 1 4
j 2 b 0 0
j 3 b 0.666666666666667 0
j 4 s 1 3
e o f
