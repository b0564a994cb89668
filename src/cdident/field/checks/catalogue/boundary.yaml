# The checks of a recovered boundary.

convergence:
  measure: searches that stopped short of an optimum
  threshold: 0
  finding: "the search for the roughness failed: {status}"
  remedy: do not use the numbers

stated noise:
  measure: the logarithm of the errors' size over the stated one, without its sign
  finding: >-
    the readings stray from the model {rms:.2g} times as far as sensors.variance says, so the bands
    are wrong
  remedy: check that, v and alpha

misfit:
  measure: the correlation of successive errors
  finding: "the model fits badly: its errors are systematic"
  remedy: check the positions, v and alpha, or try --layers auto

jumps:
  measure: the largest error, in standard deviations
  finding: the readings change abruptly at {count} of the times, most at {moment}
  remedy: the smoother may round off a jump, and its band be too narrow there

felt:
  name: the {side} end is felt
  measure: its usual standard error over the variation of the readings
  threshold: 1
  finding: the sensors hardly feel the {side} boundary, whose band is wider than anything that they read
  remedy: put one nearer to it

widened:
  name: the {side} band
  measure: the largest share of its variance that allows for a misfit
  threshold: 0
  finding: >-
    the band of the {side} end was widened, since the sensors show layers or a misfit, which may go
    on beyond them
  remedy: a sensor nearer to that end would narrow it

grid:
  measure: the move of a boundary on a finer grid, in standard errors
  finding: the finest grid still moves a boundary by {statistic:.1f} standard errors
  remedy: use a shorter domain if you can

a sensor to spare:
  measure: the places with a sensor that a check of the model needs
  finding: >-
    no sensor is left over to check the model, so the bands take it as exact and the noise as white
  remedy: add one if you can

settings:
  measure: those that serve only a fit
  threshold: 0
  finding: "{unused}"
