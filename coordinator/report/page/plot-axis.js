/* The range and the ticks of an axis. */
"use strict";

/**
 * The round numbers within a range, such as 1, 2, 5, 10, 20.
 * @param {number} min
 * @param {number} max
 * @param {number[]} mantissas
 */
function roundNumbers(min, max, mantissas) {
    const values = [];
    for (let power = Math.floor(Math.log10(min)); power <= Math.log10(max) + 1; power++) {
        values.push(...mantissas.map(mantissa => Number(`${mantissa}e${power}`)));
    }
    return values.filter(value => value >= min && value <= max);
}

/**
 * A log axis that holds all of `values`, with room to spare.
 * @param {string} title
 * @param {Figure[]} values
 * @returns {Axis}
 */
function logAxis(title, values) {
    const positive = values.filter(isKnown).filter(value => value > 0);
    const least = positive.reduce((a, b) => Math.min(a, b), positive[0] || 1) / 1.2;
    const most = positive.reduce((a, b) => Math.max(a, b), positive[0] || 1) * 1.2;
    return {
        title: `${title}, log scale`,
        log: true,
        min: roundNumbers(least / 10, least, [1, 2, 5]).pop(),
        max: roundNumbers(most, most * 10, [1, 2, 5])[0],
    };
}

/**
 * Linear from zero, unless the loads are so far apart that this would crush the low ones.
 * @param {string} title
 * @param {Figure[]} loads
 * @returns {Axis}
 */
function loadAxis(title, loads) {
    const positive = loads.filter(isKnown).filter(load => load > 0);
    const reach = Math.max(0, ...positive);
    const spread = reach / Math.min(...positive);
    return spread > 25 ? logAxis(title, positive) : { title, min: 0, reach };
}

/**
 * Chart.js's own ticks on a log axis are crowded and uneven.
 * @param {Axis} axis
 * @param {ChartScale} scale
 */
function chooseTicks(axis, scale) {
    if (axis.names) {
        scale.ticks = axis.names.map((_, value) => ({ value }));
    } else if (axis.ticks) {
        scale.ticks = axis.ticks.map(({ value }) => ({ value }));
    } else if (axis.log) {
        const mantissas = scale.max / scale.min > 500 ? [1] : [1, 2, 5];
        scale.ticks = roundNumbers(scale.min, scale.max, mantissas).map(value => ({ value }));
    }
}

/**
 * @param {Axis} axis
 * @param {number} value
 */
function tickLabel({ names, ticks = [] }, value) {
    const tick = ticks.find(each => each.value === value);
    return names ? names[value] : tick ? tick.label : significant(value, 7);
}

/** @param {Axis} axis */
function chartAxis(axis) {
    return {
        type: axis.log ? "logarithmic" : "linear",
        min: axis.min,
        max: axis.max,
        suggestedMax: axis.reach,
        grace: axis.log ? undefined : "3%", // Keeps a level line off the top edge.
        title: { display: true, text: axis.title },
        grid: { color: GREYS.grid, borderColor: GREYS.guide },
        ticks: {
            callback: (/** @type {number} */ value) => tickLabel(axis, value),
            includeBounds: false,
            // A name cannot be guessed from its neighbours, so it is turned before it is skipped.
            maxRotation: axis.names ? 60 : 0,
            maxTicksLimit: axis.log || axis.names || axis.ticks ? undefined : 8,
            autoSkipPadding: 8,
        },
        afterBuildTicks: (/** @type {ChartScale} */ scale) => chooseTicks(axis, scale),
    };
}

/**
 * The axis under a picture that Chart.js does not draw. It runs from zero to `most`.
 * @param {number} most above zero
 */
function linearScale(most) {
    const step = roundNumbers(most / 4, most, [1, 2, 5])[0];
    const ticks = Array.from({ length: Math.floor(most / step) + 1 }, (_, i) => i * step);
    return element("div", "scale", ...ticks.map(tick =>
        withVariables(element("span", "", formatBrief(tick)), { from: tick / most })));
}
