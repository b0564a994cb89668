scheme-table-1:
  kind: pivot
  data: [schemes]
  select: {case: sigma=0.01}
  rows: [method]
  columns: [statistic, quantity]
  format: .5f
  formats: {mape: .3f}
  labels: {method: {en: Scheme, ru: Схема}}
  caption:
    en: >-
      Example 2.1 (v = {{equation.v}}, α = {{equation.alpha}}) at σ = {{sigma}}, fitted with the
      explicit scheme (2.11) and with the spectral scheme for measured data, on the same readings of
      the exact solution.
    ru: >-
      Пример 2.1 (v = {{equation.v}}, α = {{equation.alpha}}) при σ = {{sigma}}: явная схема (2.11)
      и спектральная схема для натурных данных на одних и тех же измерениях точного решения.

column-table-1:
  kind: pivot
  data: [column]
  rows: [quantity]
  columns: [statistic]
  format: .4f
  caption:
    en: >-
      Coefficients fitted to a file of simulated tracer readings, in cm and hours. v > 0 is flow
      towards larger x.
    ru: >-
      Коэффициенты, оценённые по файлу модельных измерений индикатора, в сантиметрах и часах.
      v > 0 — поток в сторону больших x.
