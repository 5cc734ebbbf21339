<?xml version = "1.0" encoding="UTF-8" standalone="yes"?>
<CPLEXSolution version="1.2">
 <header
   problemName="m.lp"
   solutionName="incumbent"
   solutionIndex="-1"
   objectiveValue="8.4156378593333336"
   solutionTypeValue="3"
   solutionTypeString="primal"
   solutionStatusValue="101"
   solutionStatusString="integer optimal solution"
   solutionMethodString="mip"
   primalFeasible="1"
   dualFeasible="1"
   MIPNodes="0"
   MIPIterations="0"
   writeLevel="1"/>
 <quality
   epInt="1.0000000000000001e-05"
   epRHS="9.9999999999999995e-07"
   maxIntInfeas="0"
   maxPrimalInfeas="0"
   maxX="1"
   maxSlack="0.5"/>
 <linearConstraints>
  <constraint name="need" index="0" slack="-0.5"/>
  <constraint name="cap" index="1" slack="0.033333333333333326"/>
  <constraint name="third" index="2" slack="0"/>
  <constraint name="none" index="3" slack="0"/>
 </linearConstraints>
 <variables>
  <variable name="open(F1,New_York~w9s8)" index="0" value="1"/>
  <variable name="idle" index="1" value="0"/>
  <variable name="x" index="2" value="0.66666666666666663"/>
  <variable name="cpsl.one" index="3" value="1"/>
 </variables>
</CPLEXSolution>
