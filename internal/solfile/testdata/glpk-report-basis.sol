Problem:    
Rows:       4
Columns:    4
Non-zeros:  6
Status:     OPTIMAL
Objective:  total = 8.415637859 (MINimum)

   No.   Row name   St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 need         B              3           2.5               
     2 cap          B       0.666667                         0.7 
     3 third        NL             2             2                    0.707819 
     4 none         NU             0                           0         < eps

   No. Column name  St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 open(F1,New_York~w9s8)
                    NS             1             1             =             4 
     2 idle         B              0             0               
     3 x            B       0.666667             0               
     4 cpsl.one     NS             1             1             =             3 

Karush-Kuhn-Tucker optimality conditions:

KKT.PE: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

KKT.PB: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

KKT.DE: max.abs.err = 0.00e+00 on column 0
        max.rel.err = 0.00e+00 on column 0
        High quality

KKT.DB: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

End of output
