/* What the fields of a ResponseTable mean, for the tables, the maps and the plots alike. */
"use strict";

const FACTORS_IN_A_CAPTION = 5;

const RESPONSE_NAMES = new Map([
    ["peak", "Peak"],
    ["achieved_rate", "Achieved rate"],
    ["mib_per_s", "Data rate"],
    ["latency_ms.mean", "Mean latency"],
    ["latency_ms.p50", "p50 latency"],
    ["latency_ms.p95", "p95 latency"],
    ["latency_ms.p99", "p99 latency"],
    ["latency_ms.p999", "p99.9 latency"],
    ["latency_ms.max", "Max latency"],
]);

/** @param {NamedResponse} data */
function responseName({ response }) {
    return RESPONSE_NAMES.get(response) || response;
}

/**
 * A name of the user's own keeps its capitals.
 * @param {NamedResponse} data
 */
function responseInSentence({ response }) {
    return (RESPONSE_NAMES.get(response) || "").toLowerCase() || response;
}

/**
 * The title of an axis. Where the unit is not known, the response's own name must stand for it.
 * @param {NamedResponse} data
 * @param {string} [kind] such as "Measured"
 */
function responseTitle(data, kind) {
    const name = kind ? `${kind} ${responseInSentence(data)}` : responseName(data);
    return data.unit ? `${name} (${data.unit})` : name;
}

/**
 * @param {NamedResponse} data
 * @param {Figure} value
 */
function describeResponse({ unit }, value) {
    return unit ? `${formatResponse(value)} ${unit}` : formatResponse(value);
}

/**
 * A linear scale would crush the low ones among values so far apart.
 * @param {{min: number, max: number}} range
 */
function needsLogScale({ min, max }) {
    return min > 0 && max / min > 100;
}

/** @param {ResponseTable} data */
function varyingFactors(data) {
    return data.factors.filter(factor => factor.levels.length > 1);
}

/**
 * @param {ResponseTable} data
 * @returns {Setting[]} the best first
 */
function measuredSettings({ points, goal }) {
    const sign = goal === "max" ? -1 : 1;
    return points.filter(point => isKnown(point.measured))
        .sort((a, b) => sign * ((a.measured || 0) - (b.measured || 0)));
}

/**
 * @param {Factor} factor
 * @param {Levels} levels
 */
function levelIndex(factor, levels) {
    return factor.levels.indexOf(levels[factor.name]);
}

/**
 * @param {Factor} factor
 * @param {Levels} levels
 */
function levelLabel(factor, levels) {
    return factor.labels[levelIndex(factor, levels)] || String(levels[factor.name]);
}

/**
 * @param {Factor[]} factors
 * @param {Levels} levels
 */
function describeLevels(factors, levels) {
    return factors.map(factor => `${factor.name}\u00a0=\u00a0${levelLabel(factor, levels)}`)
        .join(", ");
}

/**
 * A caption for a picture in which the `held` factors do not vary.
 * @param {Factor[]} held
 * @param {Levels} levels
 */
function describeHeld(held, levels) {
    if (held.length > FACTORS_IN_A_CAPTION) {
        return `The other ${held.length} factors are held.`;
    }
    return held.length ? `Held at ${describeLevels(held, levels)}.` : "";
}

/**
 * Makes a test of whether a setting or a failure has each of the `held` factors as in `levels`.
 * @param {Factor[]} held
 * @param {Levels} levels
 * @returns {(row: {factors: Levels}) => boolean}
 */
function heldAt(held, levels) {
    return row => held.every(({ name }) => row.factors[name] === levels[name]);
}

/**
 * The factors that vary, by how far the mean response moves between their levels, furthest first.
 * Predictions cover the levels evenly and measurements do not, so they are preferred.
 * @param {ResponseTable} data
 */
function factorsByInfluence(data) {
    const field = data.points.some(point => isKnown(point.predicted)) ? "predicted" : "measured";
    const known = data.points.filter(point => isKnown(point[field]));
    const influence = (/** @type {Factor} */ factor) => {
        const groups = [...groupBy(known, point => point.factors[factor.name]).values()];
        const means = groups.map(group => average(group.map(point => point[field] || 0)));
        const { min, max } = extent(means);
        return Math.max(0, max - min);
    };
    return varyingFactors(data).map(factor => ({ factor, influence: influence(factor) }))
        .sort((a, b) => b.influence - a.influence).map(({ factor }) => factor);
}

/**
 * @param {ResponseTable} data
 * @param {Setting} setting
 */
function describePrediction(data, setting) {
    const interval = isKnown(setting.low) ? ` (${formatInterval(setting)})` : "";
    return `Predicted: ${describeResponse(data, setting.predicted)}${interval}`;
}

/**
 * @param {ResponseTable} data
 * @param {Setting} setting
 */
function describeMeasurement(data, { measured, factors }) {
    const levels = describeLevels(varyingFactors(data), factors);
    return `${describeResponse(data, measured)}${levels && ` at ${levels}`}`;
}
