fit.reading: {en: Readings, ru: Измерения}
fit.model: {en: Fitted model, ru: Модель}
fit.ends: {en: Measured ends, ru: Измеренные границы}
fit.left: {en: Left end, ru: Левая граница}
fit.right: {en: Right end, ru: Правая граница}
fit.residual: {en: Reading less model, ru: Невязка}
fit.interval: {en: 95% interval, ru: 95%-й интервал}
fit.whole: {en: Whole record, ru: Вся запись}
quantity.darcy_flux: {en: Darcy flux, ru: Скорость фильтрации}
quantity.conductivity: {en: Conductivity, ru: Теплопроводность}
