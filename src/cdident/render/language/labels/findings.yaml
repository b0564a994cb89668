# For each finding: its title, and under `.text` what the evidence is consistent with.
finding: {en: Finding, ru: Замечание}
finding.single_run:
  en: Table 3.2 is consistent with one experiment, not 100
  ru: Таблица 3.2 согласуется с одним экспериментом, а не со 100
finding.single_run.text:
  en: >-
    The first 200 values of MATLAB's default stream, scaled to each noise level, give the printed
    digits. An average over 100 runs is lower.
  ru: >-
    Первые 200 значений стандартного потока MATLAB, умноженные на каждый уровень шума, дают
    напечатанные цифры. Среднее по 100 запускам меньше.
finding.listing_boundary:
  en: The output of listing 4.12 is consistent with g(t) = t
  ru: Вывод листинга 4.12 согласуется с g(t) = t
finding.listing_boundary.text:
  en: Example 4.2 states g(t) = t/2, which gives other estimates from the same noise.
  ru: В примере 4.2 указано g(t) = t/2, что при том же шуме даёт другие оценки.
finding.stated_noise:
  en: Tables 2.8 and 2.11 are consistent with equal noise on both sensors
  ru: Таблицы 2.8 и 2.11 согласуются с одинаковым шумом обоих датчиков
finding.stated_noise.text:
  en: >-
    Under the stated R₂ the errors follow the Cramér–Rao bound and fall with δ. The printed errors
    do not fall. Noise of standard deviation 0.01 on both sensors, with the filter still told R₂,
    gives them.
  ru: >-
    При указанной R₂ ошибки следуют границе Крамера — Рао и убывают вместе с δ. Напечатанные ошибки
    не убывают. Их даёт шум со стандартным отклонением 0.01 на обоих датчиках, если фильтру
    по-прежнему задана R₂.
finding.difference_floor:
  en: The floor in the SVD rows is consistent with forward differences
  ru: Насыщение в строках SVD согласуется с правыми разностями
finding.difference_floor.text:
  en: >-
    A forward difference is the derivative half a step further on, so the minimum is found about
    half a step off, however small the noise. Our rows level off where the printed ones do.
  ru: >-
    Правая разность даёт производную в точке на полшага дальше, поэтому минимум находится со
    сдвигом около полушага при сколь угодно малом шуме. Наши строки выходят на тот же уровень, что
    и напечатанные.
finding.optimiser_stop:
  en: Converged SVD fits have no such floor
  ru: У сошедшихся оценок SVD такого насыщения нет
finding.optimiser_stop.text:
  en: >-
    A converged fit goes on improving as √δ, tenfold from δ = 10⁻¹⁴ to 10⁻¹⁶. The printed errors
    fall by less.
  ru: >-
    У сошедшейся оценки ошибка продолжает убывать как √δ, то есть в десять раз от δ = 10⁻¹⁴ до
    10⁻¹⁶. Напечатанные ошибки убывают слабее.
finding.wrecked_fits:
  en: The printed breakdown recurs, and it takes both the conventional filter and the differences
  ru: Напечатанный срыв воспроизводится; для него нужны и стандартный фильтр, и конечные разности
finding.wrecked_fits.text:
  en: >-
    At small δ the round-off of algorithm 2.2 swamps a finite difference, and the optimiser stops
    far from the minimum or cannot start. Either the SVD filter or an optimiser that allows for
    round-off cures that. The shares are from the worst of tables 2.7, 2.9, 2.10 and 2.12.
  ru: >-
    При малых δ ошибка округления в алгоритме 2.2 превышает конечную разность, и оптимизатор
    останавливается вдали от минимума или не может начать. Это устраняет как SVD-фильтр, так и
    оптимизатор, учитывающий округление. Доли даны для худшей из таблиц 2.7, 2.9, 2.10 и 2.12.
finding.budget:
  en: Tables 2.2 and 2.3 are consistent with a few hundred evaluations in 5 s
  ru: Таблицы 2.2 и 2.3 согласуются с несколькими сотнями вычислений критерия за 5 с
finding.budget.text:
  en: >-
    Each table's budget is inferred from its last GA row alone, and serves both methods. With it,
    annealing has settled and the genetic algorithm has not, as printed.
  ru: >-
    Число вычислений для каждой таблицы подобрано только по её последней строке GA и одинаково для
    обоих методов. При нём имитация отжига уже сошлась, а генетический алгоритм ещё нет, как и
    напечатано.
finding.same_recursion:
  en: The filter behind tables 2.2 to 2.4 equals the printed recursions
  ru: Фильтр, которым рассчитаны таблицы 2.2–2.4, совпадает с напечатанными рекуррентными формулами
finding.same_recursion.text:
  en: >-
    The tables use a faster form, which takes one sensor at a time and differentiates itself. On
    every replicate it is compared with algorithm 2.2 and with equations (2.13)–(2.20).
  ru: >-
    В таблицах применяется более быстрая форма с поочерёдной обработкой датчиков и автоматическим
    дифференцированием. В каждом повторе она сравнивается с алгоритмом 2.2 и формулами (2.13)–(2.20).
finding.misprint:
  en: One cell of table 2.9 is consistent with a misprint
  ru: Одна ячейка таблицы 2.9 согласуется с опечаткой
finding.misprint.text:
  en: >-
    At δ = 10⁻¹⁰ the printed RMSE of v differs between the two filters, although their printed MAPE
    is equal and our two filters agree.
  ru: >-
    При δ = 10⁻¹⁰ напечатанная RMSE для v у двух фильтров различна, хотя напечатанная MAPE
    одинакова, а наши два фильтра совпадают.
finding.breakdown:
  en: The conventional filter loses digits, but with a better optimiser its fits hold out longer
  ru: Стандартный фильтр теряет точность, но с лучшим оптимизатором его оценки дольше остаются верными
finding.breakdown.text:
  en: >-
    Its criterion is far less accurate than the factored ones at small δ. With an optimiser that
    allows for round-off, its fits hold out longer than printed. For mixed conditions the text puts
    the onset at 10⁻¹³, which is not where its tables have it.
  ru: >-
    При малых δ его критерий намного менее точен, чем у факторизованных фильтров. С оптимизатором,
    учитывающим округление, оценки остаются верными дольше, чем напечатано. Для смешанных условий в
    тексте указан порог 10⁻¹³, а в таблицах он другой.
finding.algorithm_lines:
  en: Three lines of algorithms 2.3, 2.4 and 3.3 need correcting for a general model
  ru: Три строки алгоритмов 2.3, 2.4 и 3.3 требуют исправления для общей модели
finding.algorithm_lines.text:
  en: >-
    Line 8 of algorithm 3.3 needs the inverse of the lower factor, not its inverse transpose. Line 7
    of algorithm 2.4 transposes Θ where 2.3 does not, and its line 3 has the predicted factors on
    both sides. Algorithm 2.3 has no block for process noise.
  ru: >-
    В строке 8 алгоритма 3.3 нужна обратная, а не обратная транспонированная нижняя треугольная
    матрица. В строке 7 алгоритма 2.4 матрица Θ транспонирована в отличие от 2.3, а в строке 3
    факторы прогноза стоят в обеих частях. В алгоритме 2.3 нет блока для шума объекта.
finding.spare_sensors:
  en: The examples of chapter 3 cannot tell its three algorithms apart
  ru: Примеры главы 3 не позволяют различить три её алгоритма
finding.spare_sensors.text:
  en: >-
    They have as many sensors as unknown inputs, so the estimates do not depend on the covariances.
    With more sensors, a full R and Q > 0 they do, and the corrected algorithms agree.
  ru: >-
    Датчиков в них столько же, сколько неизвестных входов, поэтому оценки не зависят от ковариаций.
    При большем числе датчиков, полной R и Q > 0 зависимость есть, и исправленные алгоритмы
    совпадают.
finding.prime_grid:
  en: Statement 1.1 holds because N = 5 is prime
  ru: Утверждение 1.1 верно потому, что N = 5 — простое число
finding.prime_grid.text:
  en: >-
    Statements 1.1 to 1.3 are proved for N = 5. On other grids with first-kind conditions, sensors
    at nodes j₁, …, jₘ observe the system exactly when gcd(N, j₁, …, jₘ) = 1.
  ru: >-
    Утверждения 1.1–1.3 доказаны для N = 5. На других сетках с условиями первого рода датчики в
    узлах j₁, …, jₘ наблюдают систему в точности тогда, когда НОД(N, j₁, …, jₘ) = 1.
finding.response_error:
  en: The ML study's response error is consistent with its fifth experiment alone
  ru: Ошибка отклика в исследовании ММП согласуется с одним пятым экспериментом
finding.response_error.text:
  en: Its text defines the error of the responses averaged over all five.
  ru: В тексте она определена по откликам, усреднённым по всем пяти.

evidence: {en: Evidence, ru: Свидетельство}
evidence.broken_published: {en: "Share broken at δ = 10⁻¹⁵: CKF, differences", ru: "Доля сорванных при δ = 10⁻¹⁵: CKF, разности"}
evidence.unsound_early: {en: The same at δ = 10⁻¹⁰, ru: То же при δ = 10⁻¹⁰}
evidence.unsound_svd: {en: "Share broken at δ = 10⁻¹⁵: SVD, differences", ru: "Доля сорванных при δ = 10⁻¹⁵: SVD, разности"}
evidence.unsound_converged: {en: "Share broken at δ = 10⁻¹⁵: CKF, better optimiser", ru: "Доля сорванных при δ = 10⁻¹⁵: CKF, лучший оптимизатор"}
evidence.floor_printed: {en: "RMSE of SVD at δ = 10⁻¹⁶: printed", ru: "RMSE для SVD при δ = 10⁻¹⁶: напечатано"}
evidence.floor_ours: {en: "RMSE of SVD at δ = 10⁻¹⁶: regenerated", ru: "RMSE для SVD при δ = 10⁻¹⁶: получено"}
evidence.half_step: {en: Half the step of the differences, ru: Половина шага разностей}
evidence.fall_differences: {en: "Fall of the RMSE from 10⁻¹⁴ to 10⁻¹⁶: differences", ru: "Убывание RMSE от 10⁻¹⁴ до 10⁻¹⁶: разности"}
evidence.budget_coarse: {en: "Table 2.2: inferred evaluations", ru: "Таблица 2.2: подобранное число вычислений"}
evidence.budget_fine: {en: "Table 2.3: inferred evaluations", ru: "Таблица 2.3: подобранное число вычислений"}
evidence.genetic_over_annealing_coarse: {en: "Table 2.2, σ = 0.01: RMSE of v, GA over SA", ru: "Таблица 2.2, σ = 0.01: отношение RMSE для v, GA к SA"}
evidence.genetic_over_annealing_fine: {en: "Table 2.3, σ = 0.01: RMSE of v, GA over SA", ru: "Таблица 2.3, σ = 0.01: отношение RMSE для v, GA к SA"}
evidence.criterion_gap: {en: Largest relative difference from algorithm 2.2, ru: Наибольшее относительное отличие от алгоритма 2.2}
evidence.gradient_gap: {en: Largest relative difference from (2.13)–(2.20), ru: Наибольшее относительное отличие от (2.13)–(2.20)}
evidence.single_cells: {en: Cells of table 3.2, ru: Ячеек в таблице 3.2}
evidence.single_matched: {en: Cells that one run gives to the last digit, ru: "Ячеек, совпавших в одном запуске"}
evidence.averaged_ratio: {en: RMSE of 100 runs over that of the one, ru: Отношение RMSE 100 запусков и одного}
evidence.gap_with_t: {en: "Distance from the print, g = t", ru: "Отличие от напечатанного, g = t"}
evidence.gap_with_half: {en: "Distance from the print, g = t/2", ru: "Отличие от напечатанного, g = t/2"}
evidence.noise_printed: {en: "Table 2.8, δ = 10⁻¹⁰, RMSE of v: printed", ru: "Таблица 2.8, δ = 10⁻¹⁰, RMSE для v: напечатано"}
evidence.noise_stated: {en: The same under the stated R₂, ru: То же при указанной R₂}
evidence.noise_explained: {en: The same with equal noise, ru: То же при одинаковом шуме}
evidence.noise_cells: {en: Cells in question, ru: Проверяемых ячеек}
evidence.noise_matched: {en: Cells that equal noise explains, ru: "Ячеек, объяснённых одинаковым шумом"}
evidence.noise_by_ensemble: {en: "Cells that it explains only in the ensemble's sound fits", ru: "Ячеек, объяснённых им только по верным оценкам ансамбля"}
evidence.fall_printed: {en: "Fall of the RMSE from 10⁻¹⁴ to 10⁻¹⁶: printed", ru: "Убывание RMSE от 10⁻¹⁴ до 10⁻¹⁶: напечатано"}
evidence.fall_ours: {en: "Fall of the RMSE: converged fits", ru: "Убывание RMSE: сошедшиеся оценки"}
evidence.svd_unconverged: {en: SVD fits that did not converge, ru: Несошедшихся оценок SVD}
evidence.misprint_rmse: {en: "SVD over CKF: printed RMSE", ru: "Отношение SVD к CKF: напечатанная RMSE"}
evidence.misprint_mape: {en: "SVD over CKF: printed MAPE", ru: "Отношение SVD к CKF: напечатанная MAPE"}
evidence.misprint_ours: {en: "SVD over CKF: regenerated RMSE", ru: "Отношение SVD к CKF: полученная RMSE"}
evidence.onset_first_printed: {en: "First δ that breaks, first kind: printed", ru: "Порог δ, условия первого рода: напечатано"}
evidence.onset_mixed_printed: {en: "First δ that breaks, mixed: printed", ru: "Порог δ, смешанные условия: напечатано"}
evidence.onset_first_ours: {en: "First δ that breaks, first kind: converged fits", ru: "Порог δ, условия первого рода: сошедшиеся оценки"}
evidence.onset_mixed_ours: {en: "First δ that breaks, mixed: converged fits", ru: "Порог δ, смешанные условия: сошедшиеся оценки"}
evidence.error_printed: {en: "Criterion error at δ = 10⁻¹⁶: algorithm 2.2", ru: "Ошибка критерия при δ = 10⁻¹⁶: алгоритм 2.2"}
evidence.error_svd: {en: "Criterion error at δ = 10⁻¹⁶: SVD", ru: "Ошибка критерия при δ = 10⁻¹⁶: SVD"}
evidence.line_8_printed: {en: "Relative error of D, line 8 of 3.3 as printed", ru: "Относительная ошибка D, строка 8 в 3.3 как напечатано"}
evidence.line_7_printed: {en: "Relative error of K, line 7 of 2.4 as printed", ru: "Относительная ошибка K, строка 7 в 2.4 как напечатано"}
evidence.without_process_noise: {en: Relative error of J without the block for Q, ru: Относительная ошибка J без блока для Q}
evidence.line_8_corrected: {en: "Relative error of D, corrected", ru: Относительная ошибка D после исправления}
evidence.svd_corrected: {en: "Relative error of the SVD filter, corrected", ru: Относительная ошибка SVD-фильтра после исправления}
evidence.spare_sensors: {en: "Example 3.1: sensors beyond the unknown inputs", ru: "Пример 3.1: датчиков сверх числа входов"}
evidence.example_wrong_noise: {en: "Example 3.1: relative effect of a wrong R", ru: "Пример 3.1: относительное влияние неверной R"}
evidence.general_disagreement: {en: "General model: difference of the algorithms", ru: "Общая модель: различие алгоритмов"}
evidence.general_wrong_noise: {en: "General model: relative effect of a wrong R", ru: "Общая модель: относительное влияние неверной R"}
evidence.placings: {en: Placings of up to three sensors tried, ru: Проверено расстановок до трёх датчиков}
evidence.unobservable: {en: Placings that do not observe the system, ru: Расстановок без наблюдаемости}
evidence.exceptions: {en: Placings that break the gcd rule, ru: "Расстановок, нарушающих правило НОД"}
evidence.y_printed: {en: "Response error: printed", ru: "Ошибка отклика: напечатано"}
evidence.y_last: {en: "Response error: fifth experiment", ru: "Ошибка отклика: пятый эксперимент"}
evidence.y_mean: {en: "Response error: averaged responses", ru: "Ошибка отклика: усреднённые отклики"}

state.sound: {en: Sound, ru: Верные}
state.wrecked: {en: Wrecked, ru: Сорванные}
state.undefined: {en: Undefined, ru: Без оценки}

statement: {en: Statement, ru: Утверждение}
statement.observable-first: {en: "1.1: any sensor observes (1.31)", ru: "1.1: любой датчик наблюдает (1.31)"}
statement.observable-mixed: {en: The first sensor observes (1.32), ru: Первый датчик наблюдает (1.32)}
statement.controllable-first: {en: "1.2: (1.31) is controllable", ru: "1.2: (1.31) управляема"}
statement.controllable-mixed: {en: "1.3: (1.32) is controllable", ru: "1.3: (1.32) управляема"}
