/* Plots of a response against its factors, for any study that varies factors. */
"use strict";

/* As shares of a factor's axis. */
const CLOSEST_TICKS = 0.09;
const FACTOR_MARGIN = 0.04;
const LONGEST_TICK = 16;
/* A category's measurements stand this far to either side of its prediction. */
const CATEGORY_SHIFT = 0.12;

/**
 * An axis with ticks at the factor's own levels, or at as many of them as have room.
 * @param {Factor} factor
 * @returns {Axis}
 */
function factorAxis({ name, scale, labels, values }) {
    if (!values) {
        const names = labels.map(label =>
            label.length > LONGEST_TICK ? `${label.slice(0, LONGEST_TICK - 1)}…` : label);
        return { title: name, names, min: -0.5, max: labels.length - 0.5 };
    }
    const log = scale === "log";
    const places = log ? values.map(Math.log) : values;
    const { min, max } = extent(places);
    const [from, to] = [min - FACTOR_MARGIN * (max - min), max + FACTOR_MARGIN * (max - min)];
    const ticks = [];
    let free = min;
    for (const [i, place] of places.entries()) {
        if (place >= free) {
            ticks.push({ value: values[i], label: labels[i] });
            free = place + CLOSEST_TICKS * (max - min);
        }
    }
    return log ? { title: `${name}, log scale`, log, ticks, min: Math.exp(from), max: Math.exp(to) }
        : { title: name, ticks, min: from, max: to };
}

/**
 * An axis that holds the settings' values. A poor model's intervals would crush them, so those
 * are given only so much room.
 * @param {string} title
 * @param {Setting[]} settings
 * @returns {Axis}
 */
function responseAxis(title, settings) {
    const range = extent(settings.flatMap(setting => [setting.measured, setting.predicted]));
    const highest = Math.max(range.max, extent(settings.map(setting => setting.high)).max);
    const reach = Math.min(highest, range.max + Math.abs(range.max) / 2);
    return needsLogScale(range) ? logAxis(title, [range.min, reach])
        : { title, min: range.min >= 0 ? 0 : undefined, reach };
}

/**
 * @param {Factor} factor
 * @param {Levels} levels
 * @param {number} shift for a category only
 */
function placeOfLevel(factor, levels, shift = 0) {
    const index = levelIndex(factor, levels);
    return factor.values ? factor.values[index] : index + shift;
}

/**
 * @param {Setting} setting
 * @returns {Partial<Interval>}
 */
function standardErrorSpan({ measured, standard_error: error }) {
    return isKnown(measured) && error ? { low: measured - error, high: measured + error } : {};
}

/**
 * A line, except between categories, where there is nothing.
 * @param {ResponseTable} data
 * @param {Factor} factor
 * @param {Setting[]} settings
 * @returns {Series}
 */
function predictedSeries(data, factor, settings) {
    return {
        label: "Predicted",
        intervalLabel: `${formatPercent(data.confidence)} interval`,
        colour: GREYS.text,
        ...factor.values ? { dash: [5, 3] } : { shape: "rect", hollow: true },
        points: settings.map(setting => ({
            x: placeOfLevel(factor, setting.factors),
            y: setting.predicted,
            low: setting.low,
            high: setting.high,
            note: describePrediction(data, setting),
        })).sort((a, b) => a.x - b.x),
    };
}

/**
 * @param {ResponseTable} data
 * @param {Factor} factor
 * @param {Levels} anchor where the other factors are held
 * @param {Axis} y
 * @returns {Plot}
 */
function factorPlot(data, factor, anchor, y) {
    const others = varyingFactors(data).filter(other => other !== factor);
    const isHeld = heldAt(others, anchor);
    const measured = measuredSettings(data);
    const elsewhere = measured.filter(setting => !isHeld(setting));
    /** @type {(setting: Setting, shift: number) => Point} */
    const place = (setting, shift) => ({
        x: placeOfLevel(factor, setting.factors, shift),
        y: setting.measured,
        note: `Measured: ${describeMeasurement(data, setting)}`,
    });
    const held = measured.filter(isHeld).map(setting =>
        ({ ...place(setting, -CATEGORY_SHIFT), ...standardErrorSpan(setting) }));
    return {
        title: `${responseName(data)} against ${factor.name}`,
        caption: describeHeld(others, anchor),
        x: factorAxis(factor),
        y,
        series: [
            { label: "Measured", colour: COLOURS.blue, shape: "circle", points: held,
                intervalLabel: "Standard error" },
            predictedSeries(data, factor, data.points.filter(isHeld)),
            { label: "Measured, not at the held levels", colour: COLOURS.sky, shape: "circle",
                hollow: true, points: elsewhere.map(setting => place(setting, CATEGORY_SHIFT)) },
        ],
        rules: data.failures.filter(isHeld).map(failure =>
            ({ label: "A point failed", axis: "x", value: placeOfLevel(factor, failure.factors) })),
    };
}

/**
 * One plot for each of `factors`. They share the response's axis, so that slopes compare.
 * @param {ResponseTable} data
 * @param {Factor[]} factors
 * @param {Levels} anchor where the other factors are held
 */
function factorPlots(data, factors, anchor) {
    const isShown = (/** @type {Setting} */ setting) => isKnown(setting.measured) ||
        data.factors.filter(({ name }) => setting.factors[name] !== anchor[name]).length <= 1;
    const y = responseAxis(responseTitle(data), data.points.filter(isShown));
    return factors.map(factor => factorPlot(data, factor, anchor, y));
}

/**
 * @param {ResponseTable} data
 * @returns {Plot}
 */
function fitPlot(data) {
    const settings = measuredSettings(data).filter(setting => isKnown(setting.left_out));
    const range = extent(settings.flatMap(setting => [setting.measured, setting.left_out]));
    const ends = [range.min, range.max];
    const axis = (/** @type {string} */ name) => needsLogScale(range)
        ? logAxis(responseTitle(data, name), ends) : { title: responseTitle(data, name) };
    return {
        title: "Predicted against measured",
        caption: "Each setting is predicted from all the others, by a fit that leaves it out.",
        x: axis("Measured"),
        y: axis("Predicted"),
        series: [
            { label: "A measured setting", colour: COLOURS.blue, shape: "circle",
                points: settings.map(setting => ({
                    x: setting.measured || 0,
                    y: setting.left_out,
                    note: `Measured: ${describeMeasurement(data, setting)}`,
                })) },
            { label: "Predicted = measured", colour: GREYS.guide, dash: [2, 3],
                points: ends.map(end => ({ x: end, y: end })) },
        ],
    };
}
