Problem:    
Rows:       4
Columns:    4 (1 integer, 1 binary)
Non-zeros:  6
Status:     INTEGER OPTIMAL
Objective:  total = 8.415637859 (MINimum)

   No.   Row name        Activity     Lower bound   Upper bound
------ ------------    ------------- ------------- -------------
     1 need                        3           2.5               
     2 cap                  0.666667                         0.7 
     3 third                       2             2               
     4 none                        0                           0 

   No. Column name       Activity     Lower bound   Upper bound
------ ------------    ------------- ------------- -------------
     1 open(F1,New_York~w9s8)
                    *              1             0             1 
     2 idle                        0             0               
     3 x                    0.666667             0               
     4 cpsl.one                    1             1             = 

Integer feasibility conditions:

KKT.PE: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

KKT.PB: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

End of output
