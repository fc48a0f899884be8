/*
 * A surface's heat maps, one for each pair of its most influential factors. A map either holds
 * the other factors at the best setting, or shows the best measurement at any levels of them.
 */
"use strict";

const MAPPED_FACTORS = 4;
const MEASUREMENTS_IN_A_NOTE = 5;

/**
 * The settings and the failures at one cell's two levels, whatever the other factors are.
 * @typedef {{settings: Setting[], failures: Failure[]}} Stack
 */

/**
 * @param {SurfaceResult} result
 * @param {Setting[]} measured the best first
 */
function measurementLines(result, measured) {
    const rest = measured.length - MEASUREMENTS_IN_A_NOTE;
    return [
        ...measured.slice(0, MEASUREMENTS_IN_A_NOTE)
            .map(setting => `Measured: ${describeMeasurement(result, setting)}`),
        ...rest > 0 ? [`and ${formatCount(rest)} more`] : [],
    ];
}

/**
 * @param {Record<MapMark, unknown>} tests
 * @returns {MapMark[]}
 */
function marksWhere(tests) {
    return /** @type {MapMark[]} */ (Object.keys(tests)).filter(mark => tests[mark]);
}

/**
 * A setting that failed gets no colour from its prediction, which would pass for a result.
 * @param {SurfaceResult} result
 * @param {Stack} stack
 * @param {(row: {factors: Levels}) => boolean} isHeld
 * @returns {MapCell}
 */
function heldCell(result, { settings, failures }, isHeld) {
    const setting = settings.find(isHeld);
    if (!setting) {
        return { value: null, marks: [], note: "" };
    }
    const measured = isKnown(setting.measured);
    const failure = failures.find(isHeld);
    const elsewhere = measuredSettings({ ...result, points: settings.filter(one => !isHeld(one)) });
    return {
        value: measured || failure ? setting.measured : setting.predicted,
        marks: marksWhere({
            measured,
            elsewhere: elsewhere.length,
            failed: failure,
            best: result.best && heldAt(result.factors, result.best.factors)(setting),
        }),
        note: [
            describeLevels(varyingFactors(result), setting.factors),
            measured ? `Measured: ${describeResponse(result, setting.measured)}` : "Not measured",
            failure && `Failed: ${failure.error}`,
            isKnown(setting.predicted) && describePrediction(result, setting),
            elsewhere.length && "At other levels of the held factors:",
            ...measurementLines(result, elsewhere),
        ].filter(Boolean).join("\n"),
    };
}

/**
 * @param {SurfaceResult} result
 * @param {Stack} stack
 * @returns {MapCell}
 */
function measuredCell(result, { settings, failures }) {
    const measured = measuredSettings({ ...result, points: settings });
    const failed = failures.slice(0, MEASUREMENTS_IN_A_NOTE)
        .map(failure => `Failed at ${describeLevels(varyingFactors(result), failure.factors)}`);
    return {
        value: measured.length ? measured[0].measured : null,
        marks: marksWhere({
            measured: measured.length, elsewhere: false, failed: failed.length, best: false,
        }),
        note: [...measurementLines(result, measured), ...failed].join("\n"),
    };
}

/**
 * @param {SurfaceResult} result
 * @param {Factor[]} pair
 * @param {Levels | null} anchor where the other factors are held, if they are
 * @returns {HeatMap}
 */
function surfaceMap(result, pair, anchor) {
    const { across, up } = orientMap(pair);
    const others = varyingFactors(result).filter(factor => !pair.includes(factor));
    /** @type {Stack[][]} */
    const stacks = up.levels.map(() => across.levels.map(() => ({ settings: [], failures: [] })));
    const stackAt = (/** @type {Levels} */ levels) =>
        stacks[levelIndex(up, levels)][levelIndex(across, levels)];
    result.points.forEach(setting => stackAt(setting.factors).settings.push(setting));
    result.failures.forEach(failure => stackAt(failure.factors).failures.push(failure));
    return {
        title: `${up.name} and ${across.name}`,
        caption: anchor ? describeHeld(others, anchor)
            : "The best measurement at any levels of the other factors.",
        across,
        up,
        cells: stacks.map(row => row.map(stack => anchor
            ? heldCell(result, stack, heldAt(others, anchor)) : measuredCell(result, stack))),
    };
}

/**
 * @param {SurfaceResult} result
 * @param {Factor[]} factors
 * @param {Levels | null} anchor
 */
function surfaceMaps(result, factors, anchor) {
    const pairs = factors.flatMap((first, i) => factors.slice(i + 1).map(other => [first, other]));
    const better = result.goal === "max" ? "higher" : "lower";
    return heatMaps(pairs.map(pair => surfaceMap(result, pair, anchor)),
        `${responseTitle(result)}, ${better} is better`);
}

/**
 * Both kinds of map, and the switch between them. With no model, held maps are nearly empty.
 * @param {SurfaceResult} result
 * @param {Factor[]} factors
 * @param {Levels} anchor
 */
function switchableMaps(result, factors, anchor) {
    const box = Object.assign(document.createElement("input"),
        { type: "checkbox", checked: !result.model });
    const draw = () => surfaceMaps(result, factors, box.checked ? null : anchor);
    const frame = element("div", "", draw());
    box.addEventListener("change", () => frame.replaceChildren(draw()));
    return element("div", "",
        element("label", "choice", box,
            "Show only measurements, at any levels of the other factors"),
        frame);
}

/**
 * @param {SurfaceResult} result
 * @param {Factor[]} factors those that vary, the most influential first
 * @param {Levels} anchor the best setting
 */
function mapsSection(result, factors, anchor) {
    if (factors.length < 2) {
        return null;
    }
    if (factors.length === 2) {
        return section("Heat map", surfaceMaps(result, factors, anchor));
    }
    const mapped = factors.slice(0, MAPPED_FACTORS);
    const which = mapped.length < factors.length
        ? `the ${mapped.length} most influential of the ${factors.length} factors` : "factors";
    return section("Heat maps",
        explanation(`One for each pair of ${which}. A map holds the other factors at the best ` +
            "setting, unless its caption says otherwise."),
        switchableMaps(result, mapped, anchor));
}
