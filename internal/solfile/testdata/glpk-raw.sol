c Problem:    
c Rows:       4
c Columns:    4
c Non-zeros:  6
c Status:     INTEGER OPTIMAL
c Objective:  total = 8.415637859 (MINimum)
c
s mip 4 4 o 8.41563785933333
i 1 3
i 2 0.666666666666667
i 3 2
i 4 0
j 1 1
j 2 0
j 3 0.666666666666667
j 4 1
e o f
