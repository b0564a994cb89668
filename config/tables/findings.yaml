finding-table-1:
  kind: pivot
  data: [findings]
  variables: [value]
  rows: [evidence]
  columns: [variable]
  format: .3g
  labels: {value: {en: Value, ru: Значение}}
  caption:
    en: The evidence for the findings.
    ru: Числовые свидетельства к замечаниям.

finding-table-2:
  kind: pivot
  data: [structure]
  variables: [minors, proved]
  rows: [statement]
  columns: [variable]
  labels:
    minors: {en: Minors, ru: Миноры}
    proved: {en: Proved, ru: Доказано}
  caption:
    en: >-
      Statements 1.1 to 1.3 for N = {{scheme.intervals}}. A minor of full size that is a product of
      coefficients assumed non-zero proves full rank.
    ru: >-
      Утверждения 1.1–1.3 при N = {{scheme.intervals}}. Минор полного размера, равный произведению
      коэффициентов, которые предполагаются ненулевыми, доказывает полноту ранга.

finding-table-3:
  kind: pivot
  data: [precision]
  variables: [relative_error]
  rows: [case]
  columns: [precision, method]
  select: {point: truth, method: [conventional, sqrt, svd]}
  format: .1e
  caption:
    en: >-
      The relative error of the criterion in double and in single precision, at the true values of
      example 2.2 with R = δ I. A dash is a breakdown. Below δ = 10⁻¹², single precision cannot hold
      the noise of the readings themselves.
    ru: >-
      Относительная ошибка критерия в двойной и одинарной точности при истинных значениях в примере
      2.2 с R = δ I. Прочерк означает отказ. При δ меньше 10⁻¹² одинарная точность не сохраняет и
      шум самих измерений.
