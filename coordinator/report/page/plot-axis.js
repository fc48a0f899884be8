/* The range and the ticks of an axis. */
"use strict";

/* The characters of a title that fit along each axis of the smallest plot. */
const TITLE_ROOM = { x: 42, y: 33 };
const NAMES_NEVER_SKIPPED = 12;
const LABEL_GAP_PX = 8;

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

/**
 * Chart.js skips labels as if they stood evenly from end to end, so others may still overlap.
 * @param {Axis} axis the horizontal one
 * @returns {ChartPlugin}
 */
function spacingPlugin(axis) {
    /** @param {Chart} chart */
    function afterLayout({ ctx, scales: { x } }) {
        ctx.save();
        ctx.font = `${Chart.defaults.font.size}px ${Chart.defaults.font.family}`;
        let free = -Infinity;
        x.ticks = x.ticks.filter(({ value }) => {
            const middle = x.getPixelForValue(value);
            const reach = ctx.measureText(tickLabel(axis, value)).width / 2;
            const hasRoom = middle - reach >= free;
            free = hasRoom ? middle + reach + LABEL_GAP_PX : free;
            return hasRoom;
        });
        ctx.restore();
    }
    return { id: "spacing", afterLayout: axis.names ? undefined : afterLayout };
}

/**
 * Chart.js cuts off a title that is longer than its axis.
 * @param {string} title
 * @param {number} room
 */
function titleLines(title, room) {
    // A line ends at a comma if it can, or else at a space, or else in the middle of a word.
    const part = `\\S.{0,${room - 2}}`;
    const line = new RegExp(`${part}.?$|${part},(?= )|${part}.?(?= )|\\S.{${room - 1}}`, "gsu");
    const lines = title.match(line) || [];
    // The unit is at the end.
    return lines.length > 3 ? [`${lines[0]}…`, ...lines.slice(-2)] : lines;
}

/**
 * @param {Axis} axis
 * @param {"x" | "y"} side
 */
function chartAxis(axis, side = "y") {
    return {
        type: axis.log ? "logarithmic" : "linear",
        min: axis.min,
        max: axis.max,
        suggestedMax: axis.reach,
        grace: axis.log ? undefined : "3%", // Keeps a level line off the top edge.
        title: { display: true, text: titleLines(axis.title, TITLE_ROOM[side]) },
        grid: { color: GREYS.grid, borderColor: GREYS.guide },
        ticks: {
            callback: (/** @type {number} */ value) => tickLabel(axis, value),
            includeBounds: false,
            // A name cannot be guessed from its neighbours, so it is turned before it is skipped.
            maxRotation: axis.names ? 60 : 0,
            maxTicksLimit: axis.log || axis.names || axis.ticks ? undefined : 8,
            autoSkip: !axis.names || axis.names.length > NAMES_NEVER_SKIPPED,
            autoSkipPadding: LABEL_GAP_PX,
        },
        afterBuildTicks: (/** @type {ChartScale} */ scale) => chooseTicks(axis, scale),
    };
}

/**
 * The axis under a picture that Chart.js does not draw. It runs from zero to `most`.
 * @param {number} most above zero
 * @param {string} title
 */
function linearScale(most, title = "") {
    const step = roundNumbers(most / 4, most, [1, 2, 5])[0];
    const ticks = Array.from({ length: Math.floor(most / step) + 1 }, (_, i) => i * step);
    const scale = element("div", "scale", ...ticks.map(tick =>
        withVariables(element("span", "", formatBrief(tick)), { from: tick / most })));
    return element("div", "axis", scale, element("div", "axis-title", title));
}
