fit.reading: {en: Readings, ru: Измерения}
fit.model: {en: Fitted model, ru: Модель}
fit.ends: {en: Measured ends, ru: Измеренные границы}
fit.left: {en: Left end, ru: Левая граница}
fit.right: {en: Right end, ru: Правая граница}
fit.residual: {en: Reading less model, ru: Невязка}
fit.interval: {en: 95% interval, ru: 95%-й интервал}
fit.range: {en: Range of v, ru: Диапазон v}
fit.possible: {en: Fits the record, ru: Согласуется с записью}
fit.ruled_out: {en: Ruled out, ru: Отвергнуто}
fit.whole: {en: Whole record, ru: Вся запись}
quantity.darcy_flux: {en: Darcy flux, ru: Скорость фильтрации}
quantity.conductivity: {en: Conductivity, ru: Теплопроводность}
study.scheme: {en: Schemes, ru: Схемы}
study.column: {en: Tracer column, ru: Колонка с индикатором}
method.explicit: {en: Explicit, ru: Явная схема}
method.spectral: {en: Spectral, ru: Спектральная схема}
statistic.stderr: {en: Standard error, ru: Стандартная ошибка}
statistic.low: {en: 95% from, ru: 95% от}
statistic.high: {en: 95% to, ru: 95% до}
fitted: {en: Fitted model, ru: Модель}
fit.interface: {en: 95% interval of an interface, ru: 95%-й интервал границы слоёв}
fit.sensor: {en: Fitted sensor, ru: Датчик}
darcy_flux: {en: Darcy flux, ru: Скорость фильтрации}
fit.below_limit: {en: Below the detection limit, ru: Ниже предела обнаружения}
fit.daily: {en: Daily mean with its 95% interval, ru: Среднее за сутки и его 95%-й интервал}
fit.downward: {en: Downward, ru: Вниз}
fit.upward: {en: Upward, ru: Вверх}
fit.exchange: {en: Exchange so far, ru: Накопленный водообмен}
hydraulic_conductivity: {en: K, ru: K}
ambient: {en: Ambient level, ru: Уровень среды}
lambda: {en: λ, ru: λ}
lambda_left: {en: λ at the left, ru: λ слева}
lambda_right: {en: λ at the right, ru: λ справа}
quantity.hydraulic_conductivity: {en: Hydraulic conductivity, ru: Коэффициент фильтрации}
quantity.head_offset: {en: Offset of the head, ru: Смещение напора}
probe: {en: Probe, ru: Зонд}
