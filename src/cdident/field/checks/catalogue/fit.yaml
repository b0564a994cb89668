# The checks of a fit. One without a threshold here is given it by the code that makes it.

convergence:
  measure: searches that stopped short of an optimum
  threshold: 0
  finding: "the fit failed: {status}"
  remedy: do not use its numbers

identifiable:
  name: "{names} {verb} identifiable"
  measure: the width of the interval over the widest that is useful
  threshold: 1
  finding: "{names} {verb} not identifiable: {why}"
  remedy: "{remedy}"

offsets: &offsets
  name: offsets
  measure: the largest move of an estimate when they are freed, over what chance allows
  threshold: 1
  finding: "sensor offsets would change the answer, {changes}: {cause}"
  remedy: use --offsets

offsets taken for drift:
  <<: *offsets
  finding: >-
    sensor offsets matter here: {cause}. This fit takes that for slow drift, but by least squares
    they change {changes}

largest offset:
  measure: its size in standard errors
  finding: "{cause}"
  remedy: that hardly moves the estimates, but --offsets may narrow their intervals

layers: &layers
  name: layers
  measure: &lead how far the best explanation with it scores ahead of the best one without
  threshold: 0
  finding: >-
    alpha changes with position, between about {least:.2g} and {most:.2g}, which a uniform fit takes
    for flow
  remedy: use --layers auto, or --auto to weigh the other explanations too

other layers: &other
  <<: *layers
  finding: >-
    alpha changes with position, between about {least:.2g} and {most:.2g}, but not as these layers
    have it

other layers than the problem's:
  <<: *other
  remedy: correct equation.layers, or remove it and use --layers auto

changing flow:
  measure: *lead
  threshold: 0
  finding: >-
    the velocity changes during the record, which a steady v and its interval do not allow for, and
    which biases alpha
  remedy: use --varying v, or --auto to weigh the other explanations too

trouble:
  name: "{kind}"
  measure: *lead
  threshold: 0
  finding: "{words}, which this fit does not allow for"
  remedy: use --auto

several explanations:
  measure: those that fit about equally well, and better than this fit
  threshold: 1
  finding: "several explanations fit the record better than this fit does: {words}"
  remedy: use --auto for the range of v over them

unexplained misfit:
  measure: systematic misfits that no explanation accounts for
  threshold: 0
  finding: >-
    no explanation accounts for the misfit: its RMS is {rms:.2g}, and the best of them leaves
    {left:.2g}. The cause is unknown{bounds}
  remedy: "{first}quote that range instead of the interval, and look at the residuals"

# The threshold of a tracer test's rival is the penalty for its further parameters.
storage:
  measure: &gain the gain in log-likelihood from allowing for it
  finding: the curves have a tail that one region cannot fit, which inflates alpha
  remedy: list mobile_fraction and exchange_rate in equation.unknown

scale:
  measure: *gain
  finding: the readings hold about {value:.0%} of the mass that the inlet gives
  remedy: use --scale, or name the pulse's length or height under parameters in the problem file

background:
  measure: *gain
  finding: the readings have a background near {value:.2g}
  remedy: use --background

reaches:
  measure: the largest gap between their intervals, over the gap that is harmless
  threshold: 1
  finding: "the reaches differ: {what} lies between {least:.3g} and {most:.3g}"
  remedy: use --reaches

Darcy's law:
  measure: by how many standard errors it misses the mean flux and its changes
  finding: the flux that the temperatures show does not follow this head, so it gives no K
  remedy: >-
    check that it is the head at the smaller x less that at the larger, and give a larger
    --head-error if its offset may be large

steady head:
  measure: whether the head is too small and too steady to tell from its offset
  threshold: 0
  finding: >-
    hydraulic_conductivity is not identifiable: the head hardly changes, and its mean is within the
    error of its offset
  remedy: give a smaller --head-error if you have checked the sensor, or use a longer record

head length:
  measure: the factor between it and the length of the probe
  threshold: 10 # A length in metres that is read as centimetres is off by a hundred.
  finding: the head is taken over {distance:g} {unit}, and the probe spans {span:g} {unit}
  remedy: check that --head-length is in {unit}, since K is in proportion to it

trend of K:
  measure: the share by which it changes during the record, at the nearer end of its interval
  threshold: 0.1
  finding: the hydraulic conductivity seems to {way} by about {share:.0%} of its mean during the record
  remedy: use --window, and quote the K of each stretch

upper limit:
  measure: whether the interval of the hydraulic conductivity reaches zero
  threshold: 0
  finding: the record gives only an upper limit on the hydraulic conductivity
  remedy: quote the upper end of its interval, and not the estimate

gaps in the head:
  measure: times that were left out
  threshold: 0
  finding: left out {statistic} times at which the head was not read

ambient:
  measure: whether a temperature decays towards zero
  threshold: 0
  finding: the heat is lost towards a reading of zero, so k depends on the scale of temperature
  remedy: give equation.ambient, or list it in equation.unknown

layers or flow:
  measure: the range of v over the layerings that fit, in widths of its interval
  threshold: 3 # Freeing a layer widens the interval by less where the sensors can tell the two.
  finding: >-
    these sensors cannot tell layers from flow: over the layerings that fit, v lies between
    {low:.2g} and {high:.2g}
  remedy: add a sensor, or measure the layers

misfit: &misfit
  name: misfit
  measure: the RMS of the residuals over the variation of the readings
  finding: >-
    the model fits badly: the residuals are systematic, with an RMS of {rms:.2g} where the readings
    vary by {variation:.2g}, and largest at {worst!r}
  remedy: "{condition}check the order of columns and positions, and try --offsets or a shorter stretch"

misfit from a known start:
  <<: *misfit
  remedy: "{condition}check the inlet, the positions and sensors.reads"

the methods agree:
  measure: the distance between their estimates, over that at which the intervals part
  threshold: 1
  finding: "maximum likelihood and least squares disagree beyond their intervals: {pairs}"
  remedy: the model lacks something, so trust neither interval

least squares is unbiased:
  measure: its distance from maximum likelihood, over that at which the intervals part
  threshold: 1
  finding: "the noise of the ends biases least squares: by maximum likelihood, {pairs}"
  remedy: use the default method

units:
  measure: the factor by which alpha is beyond that of any such medium
  threshold: 1
  finding: alpha is {alpha:.2g} m^2/s, where soil and rock have 1e-7 to 3e-6, and metals up to 2e-4
  remedy: check that the positions are in {length}, and that `cdident read` shows the right times

grid:
  measure: the largest move of an estimate on a finer grid, in standard errors
  threshold: 1
  finding: >-
    the grid is too coarse: a finer one than degree {degree} moves a coefficient by {statistic:.1f}
    standard errors
  remedy: raise scheme.degree

Peclet number:
  measure: "|v| L / alpha"
  threshold: 1100 # An estimate of the highest that is checked may come out a little above it.
  finding: the Peclet number is {statistic:,.0f}, and the scheme is checked up to 1,000
  remedy: shorten the domain if you can

spikes:
  measure: times at which readings were left out
  threshold: 0
  finding: >-
    left out readings at {statistic} of {times:,} times, the first at {first}, as spikes, as a
    glitch or as handling of the probe
  remedy: --keep-spikes keeps them

frost:
  measure: times at which a sensor is at or below the freezing point
  threshold: 0
  finding: >-
    frost holds a sensor at the freezing point, which would pass for flow: left out {statistic} of
    {times:,} times, the first at {first}
  remedy: prefer a stretch without frost, since ice between the sensors does not show

stuck sensors:
  measure: sensors that always read one value
  threshold: 0
  finding: "{which}"
  remedy: leave it out if it is stuck

detection limit:
  measure: readings below it that are left out
  threshold: 0
  finding: readings below a detection limit are left out
  remedy: only a tracer test can use them

windows:
  measure: those without a full estimate
  threshold: 0
  finding: "{statistic} of {count} windows give no full estimate"
  remedy: longer ones may

scheme:
  measure: settings that a fit replaces
  threshold: 0
  finding: the problem names a finite-difference scheme, and a fit uses the spectral one
  remedy: readings simulated with finite differences carry its discretisation error
