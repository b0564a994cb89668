# What the dissertation's conclusion leaves for later.
beyond-table-7:
  kind: pivot
  data: [beyond-schemes]
  variables: [relative_bias]
  select: {quantity: alpha}
  rows: [scheme_kind]
  columns: [intervals]
  format: "#.3g"
  labels:
    "9": N = 9, K = {{beyond-schemes+compact+9:scheme.steps}}
    "18": N = 18, K = {{beyond-schemes+compact+18:scheme.steps}}
    "36": N = 36, K = {{beyond-schemes+compact+36:scheme.steps}}
  caption:
    en: >-
      The error of α in per cent that each scheme alone causes in example 2.1, on grids of N
      intervals and K steps. The eight sensors read the exact solution without noise.
    ru: >-
      Ошибка α в процентах, вызванная одной лишь разностной схемой, в примере 2.1 на сетках из N
      интервалов и K шагов. Восемь датчиков измеряют точное решение без шума.

beyond-table-8:
  kind: pivot
  data: [beyond-reaction]
  variables: [value, cramer_rao]
  select: {statistic: rmse}
  rows: [equation_k, parameters_second_mode]
  columns: [quantity, variable]
  labels:
    equation_k: k
    parameters_second_mode: {en: Second mode, ru: Вторая мода}
    value: RMSE
    cramer_rao: &bound {en: Bound, ru: Граница}
  caption:
    en: >-
      v, α and the rate of decay k estimated together, beside the Cramér–Rao bound, for several
      amplitudes of a second mode in the first profile of example 2.1. One mode alone shows only v/α
      and its own rate of decay, so the three cannot be told apart. The fits then end on a limit of
      the search, which alone keeps their RMSE below the bound.
    ru: >-
      Совместное оценивание v, α и скорости распада k в сравнении с границей Крамера — Рао при
      разных амплитудах второй моды в начальном профиле примера 2.1. Одна мода определяет лишь v/α
      и свою скорость затухания, поэтому три параметра неразличимы. Оценки тогда попадают на край
      области поиска, и только поэтому их RMSE ниже границы.

beyond-table-9:
  kind: pivot
  data: [beyond-ends]
  variables: [value, difference, difference_stderr]
  select: {statistic: rmse}
  rows: [problem, scheme_kind]
  columns: [quantity, variable]
  format: .6f
  labels:
    <<: &ends
      problem: {en: Ends, ru: Условия}
      wave-1-2: I, II
      wave-2-3: II, III
      wave-3-1: III, I
    value: RMSE
    difference_stderr: ±
  caption:
    en: >-
      Errors of v and α for a damped wave, with conditions of the first (I), second (II) or third
      (III) kind at the left and the right end. The difference is that from the explicit scheme's
      RMSE on the same readings, with its standard error.
    ru: >-
      Ошибки v и α для затухающей волны при условиях первого (I), второго (II) или третьего (III)
      рода на левом и правом концах. Разность взята с RMSE явной схемы на тех же измерениях и
      приведена со стандартной ошибкой.

beyond-table-10:
  kind: pivot
  data: [beyond-ends-unknown]
  select: {statistic: rmse, quantity: [node0, f, node8, g, norm]}
  rows: [problem, scheme_kind]
  columns: [quantity]
  labels:
    <<: *ends
    node0: c(0, t)
    node8: c(1, t)
  caption:
    en: >-
      RMSE of the Gillijns–De Moor filter for the same wave when both boundary histories f and g are
      unknown. Under a condition of the first kind the history is the value of c at that end.
    ru: >-
      RMSE фильтра Гиллейнса — Де Мора для той же волны, когда обе граничные функции f и g
      неизвестны. При условии первого рода граничная функция равна значению c на этом конце.

beyond-table-11:
  kind: pivot
  data: [beyond-rectangle]
  variables: [true_coefficient, value, relative_bias]
  rows: [options_operator, quantity]
  columns: [variable]
  formats: {true_coefficient: g, relative_bias: .2f}
  labels:
    options_operator: {en: Differences, ru: Разности}
    central: {en: Central, ru: Центральные}
    compact: {en: Compact, ru: Компактные}
    value: {en: Estimate, ru: Оценка}
  caption:
    en: >-
      Two velocities and α on a square, from four sensors that read a separable exact solution
      without noise.
    ru: >-
      Две скорости и α на квадрате по четырём датчикам, измеряющим без шума точное решение с
      разделёнными переменными.

beyond-table-12:
  kind: pivot
  data: [beyond-rectangle-noise]
  variables: [value, stderr, cramer_rao]
  select: {statistic: rmse}
  rows: [quantity]
  columns: [variable]
  labels: {value: RMSE, stderr: ±, cramer_rao: *bound}
  caption:
    en: >-
      The same with the compact differences and noise of σ = {{options.noise}}. The RMSE has its
      standard error, and the Cramér–Rao bound beside it.
    ru: >-
      То же с компактными разностями и шумом σ = {{options.noise}}. RMSE приведена со стандартной
      ошибкой и с границей Крамера — Рао.
