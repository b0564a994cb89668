beyond-3.1: {en: Example 3.1, ru: Пример 3.1}
beyond-3.2: {en: Example 3.2, ru: Пример 3.2}
beyond-3.3: {en: Example 3.3, ru: Пример 3.3}
method.smoother: {en: Smoother, ru: Сглаживатель}
filter_rmse: {en: "RMSE, filter", ru: "RMSE, фильтр"}
smoother_rmse: {en: "RMSE, smoother", ru: "RMSE, сглаживатель"}
rmse_gain: {en: Gain, ru: Выигрыш}
band_coverage: {en: In the band, ru: В полосе}
true_coefficient: {en: True, ru: Истина}
predicted_error: {en: Predicted, ru: Прогноз}
predicted_ratio: {en: Ratio, ru: Отношение}
mean_stderr: {en: Reported, ru: Заявлено}
interval_coverage: {en: Covered, ru: Покрытие}
layout: {en: Nodes of the sensors, ru: Узлы датчиков}

boundary.nearest: {en: Nearest sensor, ru: Ближайший датчик}
boundary.field_error: {en: Standard error, ru: Стандартная ошибка}
design.given: {en: Given layout, ru: Заданная схема}
design.best: {en: Best layout, ru: Лучшая схема}
design.moved: {en: Moving the sensor from x, ru: Перенос датчика из x}
design.error: {en: Joint error over the least, ru: Совместная ошибка к наименьшей}
beyond-tide: {en: Tide, ru: Прилив}
beyond-layers: {en: Two layers, ru: Два слоя}
method.plain: {en: Constant coefficients, ru: Постоянные коэффициенты}
method.windows: {en: Windows, ru: Окна}
method.varying: {en: Varying v, ru: Переменная v}
method.layered: {en: Layers, ru: Слои}
v_rmse: {en: RMSE of v, ru: RMSE для v}
advice: {en: Advice, ru: Совет}

k: k
scheme_kind: {en: Scheme, ru: Схема}
scheme_kind.explicit: {en: Explicit, ru: Явная}
scheme_kind.implicit: {en: Implicit, ru: Неявная}
scheme_kind.crank-nicolson: {en: Crank–Nicolson, ru: Кранка — Николсон}
scheme_kind.compact: {en: Compact, ru: Компактная}
scheme_intervals: {en: Intervals N, ru: Число интервалов N}
scheme_steps: {en: Steps K, ru: Число шагов K}
equation_v: {en: Velocity v, ru: Скорость v}
equation_alpha: {en: Diffusivity α, ru: Коэффициент диффузии α}
equation_k: {en: Rate of decay k, ru: Скорость распада k}
sensors_variance: {en: Variance of the noise, ru: Дисперсия шума}
process_variance: {en: Variance of the process noise, ru: Дисперсия шума процесса}
prior_variance: {en: Prior variance, ru: Априорная дисперсия}
sensors_nodes: {en: Nodes of the sensors, ru: Узлы датчиков}
bias: {en: Bias, ru: Смещение}
relative_bias: {en: "Bias (%)", ru: "Смещение (%)"}
difference: {en: Difference, ru: Разность}
difference_stderr: {en: Its standard error, ru: Её стандартная ошибка}
cramer_rao: {en: Cramér–Rao bound, ru: Граница Крамера — Рао}
evaluation: {en: Evaluations of the criterion, ru: Число вычислений критерия}
estimate_history: {en: Answer so far, ru: Текущая оценка}
criterion_history: {en: Criterion J, ru: Критерий J}
rmse_history: {en: RMSE so far, ru: Текущая RMSE}
method.local: {en: Local, ru: Локальный}
vx: {en: v in x, ru: v по x}
vy: {en: v in y, ru: v по y}
