table-3.1:
  <<: &nodes
    kind: pivot
    rows: [case]
    columns: [quantity]
    select: {method: GDM, statistic: rmse}
    labels: {case: {en: Noise, ru: Шум}, g: RMSE(g)}
  data: [table-3.1]
  caption:
    en: >-
      Errors of algorithm {{algorithm}} in example 3.1 at each node, and their Euclidean norm nRMSE.
      Node 0 is the left end.
    ru: >-
      Ошибки алгоритма {{algorithm}} в примере 3.1 по узлам и их евклидова норма nRMSE. Узел 0 —
      левая граница.

table-3.2:
  <<: *nodes
  data: [table-3.2]
  caption:
    en: >-
      Errors of algorithm {{algorithm}} in example 3.2 at each node, their norm nRMSE, and the error
      of g(t), in one run on MATLAB's default random stream.
    ru: >-
      Ошибки алгоритма {{algorithm}} в примере 3.2 по узлам, их норма nRMSE и ошибка оценки g(t) в
      одном эксперименте со стандартным потоком случайных чисел MATLAB.

table-3.2-averaged:
  <<: *nodes
  data: [table-3.2-averaged]
  caption:
    en: As table 3.2, but over independent noise draws, as the dissertation's text describes it.
    ru: >-
      То же, что в таблице 3.2, но по независимым реализациям шума, как описано в тексте
      диссертации.

table-3.3:
  kind: pivot
  data: [table-3.3]
  rows: [quantity]
  columns: [method, case]
  select: {statistic: rmse}
  labels:
    quantity: {en: Error, ru: Ошибка}
    GDM: {en: Algorithm 3.1, ru: Алгоритм 3.1}
    GDM-sqrt: {en: Algorithm 3.3, ru: Алгоритм 3.3}
  caption:
    en: >-
      Errors of algorithms {{algorithm}} in example 3.3, at each node and as their norm nRMSE.
    ru: >-
      Ошибки алгоритмов {{algorithm}} в примере 3.3 по узлам и их норма nRMSE.
