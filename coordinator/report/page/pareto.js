/* A Pareto chart: a bar for the size of each effect, the largest first, with its interval. */
"use strict";

/** @typedef {"rises" | "falls" | "confounded" | "noise"} EffectKind */

/** @param {EffectKind} kind */
function effectColour(kind) {
    return { rises: COLOURS.sky, falls: "#e69f00", confounded: "#8c8c8c", noise: "#cfcfcf" }[kind];
}

/**
 * Only repeats tell noise from interactions.
 * @param {ScreenedResponse} screened
 */
function screenDoubt({ error_from }) {
    return error_from === "repeats" ? "noise" : "noise or interactions";
}

/** @param {Effect} effect */
function effectKind({ effect, significant: isReal, confounded }) {
    return confounded ? "confounded" : isReal === false ? "noise" : effect < 0 ? "falls" : "rises";
}

/**
 * The interval, turned to the side that the bar is drawn on. It may begin below zero.
 * @param {Effect} effect
 */
function sizeInterval({ effect, low, high }) {
    if (!isKnown(low) || !isKnown(high)) {
        return null;
    }
    return effect < 0 ? { from: -high, to: -low } : { from: low, to: high };
}

/** @param {number} value */
function formatSigned(value) {
    return (value < 0 ? "−" : value > 0 ? "+" : "") + formatResponse(Math.abs(value));
}

/**
 * @param {Effect} effect
 * @param {number} most the size at the end of the track
 */
function effectTrack(effect, most) {
    const interval = sizeInterval(effect);
    const colour = effectColour(effectKind(effect));
    const track = element("div", "track",
        withVariables(element("div", "bar"),
            { from: 0, to: Math.abs(effect.effect) / most, colour }),
        interval && withVariables(element("div", interval.from < 0 ? "whisker open" : "whisker"),
            { from: Math.max(0, interval.from) / most, to: interval.to / most }));
    track.title = `${effect.factor} from ${effect.from} to ${effect.to}: ` +
        formatSigned(effect.effect) + (interval ? ` (${formatInterval(effect)})` : "");
    return track;
}

/**
 * @param {ScreenedResponse} screened
 * @param {number} confidence
 */
function paretoLegend(screened, confidence) {
    const { effects } = screened;
    /** @type {[EffectKind, string][]} */
    const kinds = [["rises", "Raises it"], ["falls", "Lowers it"],
        ["confounded", "Not noise, but may be interactions"],
        ["noise", `Cannot be told from ${screenDoubt(screened)}`]];
    return element("ul", "legend",
        ...kinds.filter(([kind]) => effects.some(effect => effectKind(effect) === kind))
            .map(([kind, label]) =>
                legendEntry(label, { d: "M3 2h18v10h-18z", fill: effectColour(kind) })),
        effects.some(sizeInterval) ? legendEntry(`${formatPercent(confidence)} interval`,
            { d: "M3 3v8M3 7h18M21 3v8", stroke: GREYS.text }) : null);
}

/**
 * @param {ScreenedResponse} screened which has effects
 * @param {number} confidence
 */
function paretoChart(screened, confidence) {
    const { effects, half } = screened;
    const most = extent(effects.map(effect =>
        (sizeInterval(effect) || { to: Math.abs(effect.effect) }).to)).max || 1;
    let total = 0;
    const rows = effects.flatMap(effect => [
        element("div", half.includes(effect.factor) ? "half" : "", effect.factor,
            element("span", "levels", `${effect.from} → ${effect.to}`)),
        effectTrack(effect, most),
        element("div", "figure", formatSigned(effect.effect)),
        element("div", "figure reason", `${Math.round(100 * (total += effect.share))}%`),
    ]);
    return element("div", "",
        element("div", "pareto",
            element("div", "reason", "Factor"), element("div", ""),
            element("div", "figure reason", "Effect"), element("div", "figure reason", "Sum"),
            ...rows, element("div", ""),
            linearScale(most, responseTitle(screened, "Size of the effect on"))),
        paretoLegend(screened, confidence));
}
