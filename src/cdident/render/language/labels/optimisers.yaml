# The fields of estimation/optimisers/settings.py.
setting: {en: Setting, ru: Параметр}
setting_value: {en: Value, ru: Значение}
setting.kind: {en: Optimiser, ru: Метод минимизации}
setting.evaluations: {en: Evaluations of the criterion, ru: Число вычислений критерия}
setting.reanneal_interval: {en: Reannealing interval, ru: Интервал повторного отжига}
setting.cooling: {en: Cooling factor, ru: Коэффициент охлаждения}
setting.final_temperature: {en: Final temperature, ru: Конечная температура}
setting.stall_limit: {en: Stall limit, ru: Предел числа шагов без улучшения}
setting.population: {en: Population size, ru: Размер популяции}
setting.initial_mutation: {en: "First mutation, share of the range", ru: "Начальная мутация, доля диапазона"}
setting.final_mutation: {en: "Last mutation, share of the range", ru: "Конечная мутация, доля диапазона"}
setting.gradient: {en: Analytic gradient, ru: Аналитический градиент}
kind.annealing: {en: Simulated annealing, ru: Имитация отжига}
kind.genetic: {en: Genetic algorithm, ru: Генетический алгоритм}
kind.local: {en: Local minimisation, ru: Локальная минимизация}
kind.forward-differences: {en: BFGS on forward differences, ru: BFGS с правыми разностями}
setting.tolerance: {en: Shortest step, ru: Наименьший шаг}
setting.operators: {en: Operators, ru: Операторы}
operators.toolbox: {en: Defaults of MATLAB's ga, ru: По умолчанию в ga (MATLAB)}
budget: {en: Evaluations of the criterion, ru: Число вычислений критерия}
