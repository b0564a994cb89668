# key: {en, ru}, or one string for both. `dimension.value` names a value along one dimension,
# and `dimension.#` is what stands before a number there, in place of "dimension =".
figure: {en: Figure, ru: Рисунок}
table: {en: Table, ru: Таблица}
caption: {en: Caption, ru: Подпись}
yes: {en: "yes", ru: да}
no: {en: "no", ru: нет}
study.ml: {en: ML study, ru: Исследование ММП}
study.imbedding: {en: Imbedding study, ru: Инвариантное погружение}
study.beyond: {en: Beyond the dissertation, ru: За рамками диссертации}
study.finding: {en: Findings, ru: Замечания}
variant.explained: {en: explained, ru: объяснение}
variant.converged: {en: converged fits, ru: сошедшиеся оценки}
variant.averaged: {en: averaged, ru: усреднённая}

v: v
alpha: α
sigma: σ
delta: δ
t: {en: Time t, ru: Время t}
x: {en: Position x, ru: Координата x}
sensor: {en: Sensor at x, ru: Датчик в точке x}
state: {en: Node x, ru: Узел x}
side.left: {en: Left boundary f(t), ru: Левая граница f(t)}
side.right: {en: Right boundary g(t), ru: Правая граница g(t)}
solution: {en: "Solution c(x, t)", ru: "Решение c(x, t)"}
estimate: {en: Estimate, ru: Оценка}
measurement: {en: Measurement z, ru: Измерение z}
boundary: {en: True, ru: Истинное значение}
boundary_estimate: {en: Estimate, ru: Оценка}
boundary_variance: {en: Error variance, ru: Дисперсия ошибки оценивания}
state_variance: {en: Error variance, ru: Дисперсия ошибки оценивания}
criterion: {en: Criterion J, ru: Критерий J}
band: {en: 95% band, ru: 95%-я полоса}
true_values: {en: True values, ru: Истинные значения}
grid_minimum: {en: Least point of the grid, ru: Наименьший узел сетки}
above_minimum: J − min J

case: {en: Case, ru: Вариант}
method: {en: Method, ru: Метод}
statistic: {en: Statistic, ru: Статистика}
quantity: {en: Quantity, ru: Величина}
variable: {en: Quantity, ru: Величина}
data: {en: Experiment, ru: Эксперимент}
failed: {en: Failed fits, ru: Отказы}
mean: {en: Mean, ru: Среднее}
rmse: RMSE
mape: MAPE (%)
case.R0: R₀
experiment.#: {en: Experiment, ru: Эксперимент}
iteration.#: {en: Iteration, ru: Итерация}
early.#: {en: Iteration, ru: Итерация}
method.conventional: {en: Conventional, ru: Стандартный}
method.printed: {en: Algorithm 2.2, ru: Алгоритм 2.2}
method.sqrt: {en: Square-root, ru: Квадратно-корневой}
method.svd: SVD
method.CKF-converged: {en: "CKF, converged", ru: "CKF, до сходимости"}
method.SVD-converged: {en: "SVD, converged", ru: "SVD, до сходимости"}
method.gradient: {en: Gradient, ru: Градиентный}
method.GDM: {en: Gillijns–De Moor, ru: Гиллейнс — Де Мор}
method.GDM-sqrt: {en: Square-root form, ru: Квадратно-корневой}
quantity.node0: RMSE₀
quantity.node1: RMSE₁
quantity.node2: RMSE₂
quantity.node3: RMSE₃
quantity.node4: RMSE₄
quantity.node5: RMSE₅
quantity.node6: RMSE₆
quantity.node7: RMSE₇
quantity.node8: RMSE₈
quantity.norm: nRMSE

listing: {en: Listing, ru: Листинг}
and: {en: and, ru: и}
minimum: {en: Minimum, ru: Минимум}
ends.first: {en: first-kind conditions, ru: условия первого рода}
ends.second: {en: second-kind conditions, ru: условия второго рода}
ends.third: {en: third-kind conditions, ru: условия третьего рода}
ends.mixed: {en: mixed conditions, ru: смешанные условия}
row.#: {en: Row, ru: Строка}
column.#: {en: Column, ru: Столбец}

ensemble_per_cent: {en: "Ensemble (%)", ru: "Ансамбль (%)"}
in_print: {en: Print, ru: Оригинал}
letter.sound: {en: S, ru: В}
letter.wrecked: {en: W, ru: С}
letter.undefined: {en: U, ru: Б}
note.replicates: {en: "Replicates:", ru: "Число реализаций:"}
note.failed:
  en: A failed fit gave no answer, and is left out of the means and the errors.
  ru: Отказы не дали оценки и в средние и ошибки не входят.
note.wrecked:
  en: >-
    A failed fit either gave no answer, or was wrecked: it ended far from the optimum of its data,
    often at its start. Wrecked fits are included in the means and the errors.
  ru: >-
    Отказ — это отсутствие оценки либо её срыв: поиск закончился далеко от оптимума своих данных,
    часто в начальной точке. Сорванные оценки входят в средние значения и ошибки.
note.ensemble:
  en: >-
    A row is one draw of round-off. The ensemble draws it afresh for each replicate, and its fits
    are sound (S), wrecked (W) or undefined (U). The last column gives the state of the printed row,
    with † where our row is in another.
  ru: >-
    Строка — одна реализация ошибок округления. В ансамбле они свои для каждого эксперимента, и
    оценки бывают верными (В), сорванными (С) или без ответа (Б). В последнем столбце — состояние
    напечатанной строки; знак † означает, что у нашей строки оно иное.
