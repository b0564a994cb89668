# Tables 2.5-2.12 again, from the same data, by an optimiser that allows for round-off.

table-2.5-converged:
  <<: &r0
    kind: pivot
    rows: [method]
    columns: [statistic, quantity]
    select: {case: R0, method: [CKF-converged, SVD-converged]}
    formats: {rmse: .2e}
    labels: {CKF-converged: CKF, SVD-converged: SVD}
  data: [table-2.5]
  caption:
    en: As table 2.5, from the same data, by an optimiser that allows for round-off.
    ru: То же, что в таблице 2.5, по тем же данным, с оптимизатором, учитывающим округление.

table-2.6-converged:
  <<: *r0
  data: [table-2.6]
  caption:
    en: As table 2.6, from the same data, by an optimiser that allows for round-off.
    ru: То же, что в таблице 2.6, по тем же данным, с оптимизатором, учитывающим округление.

table-2.7-converged:
  <<: &filters
    kind: pivot
    rows: [case, method]
    columns: [statistic, quantity]
    select: {method: [CKF-converged, SVD-converged]}
    formats: {rmse: .2e, mape: "#.3g"}
    labels: {case: {en: Variance, ru: Дисперсия}, CKF-converged: CKF, SVD-converged: SVD}
  data: [table-2.7]
  caption:
    en: As table 2.7, from the same data, by an optimiser that allows for round-off.
    ru: То же, что в таблице 2.7, по тем же данным, с оптимизатором, учитывающим округление.

table-2.8-converged:
  <<: *filters
  data: [table-2.8]
  caption:
    en: As table 2.8, from the same data, by an optimiser that allows for round-off.
    ru: То же, что в таблице 2.8, по тем же данным, с оптимизатором, учитывающим округление.

table-2.9-converged:
  <<: *filters
  data: [table-2.9]
  caption:
    en: As table 2.9, from the same data, by an optimiser that allows for round-off.
    ru: То же, что в таблице 2.9, по тем же данным, с оптимизатором, учитывающим округление.

table-2.10-converged:
  <<: *filters
  data: [table-2.10]
  caption:
    en: As table 2.10, from the same data, by an optimiser that allows for round-off.
    ru: То же, что в таблице 2.10, по тем же данным, с оптимизатором, учитывающим округление.

table-2.11-converged:
  <<: *filters
  data: [table-2.11]
  caption:
    en: As table 2.11, from the same data, by an optimiser that allows for round-off.
    ru: То же, что в таблице 2.11, по тем же данным, с оптимизатором, учитывающим округление.

table-2.12-converged:
  <<: *filters
  data: [table-2.12]
  caption:
    en: As table 2.12, from the same data, by an optimiser that allows for round-off.
    ru: То же, что в таблице 2.12, по тем же данным, с оптимизатором, учитывающим округление.
