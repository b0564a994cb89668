# The checks of a design.

enough sensors:
  measure: the places with a sensor that the coefficients need
  finding: each unknown boundary uses up one sensor, so the coefficients need {statistic}
  remedy: try --sensors {statistic}

linear theory:
  measure: the joint relative error of the given layout
  threshold: 0.2 # Beyond this the readings are no longer linear in the coefficients.
  finding: errors this large are beyond the linear theory of the bound
  remedy: expect larger ones

settings:
  measure: those that a design cannot follow
  threshold: 0
  finding: "{unused}"
