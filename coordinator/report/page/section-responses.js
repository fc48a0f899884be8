/* Tables of what was found at each setting, for any study that varies factors. */
"use strict";

const FIRST_SETTINGS = 10;

/**
 * @param {ResponseTable} data
 * @returns {Column<{factors: Levels}>[]}
 */
function factorColumns(data) {
    return varyingFactors(data).map(factor =>
        ({ heading: factor.name, level: true, cell: row => levelLabel(factor, row.factors) }));
}

/**
 * @param {ResponseTable} data
 * @param {Setting[]} settings
 * @returns {Column<Setting>[]} those that have a figure to show
 */
function settingColumns(data, settings) {
    const unit = data.unit || "";
    /** @type {Column<Setting>[]} */
    const figures = [
        { heading: "Measured", unit, cell: row => formatResponse(row.measured) },
        { heading: "Standard error", unit, cell: row => significant(row.standard_error, 2) },
        { heading: "Measurements", cell: row => formatCount(row.measurements) },
        { heading: "Predicted", unit, cell: row => formatResponse(row.predicted) },
        { heading: `${formatPercent(data.confidence)} interval`, unit, cell: formatInterval },
    ];
    return [
        ...factorColumns(data),
        ...figures.filter(column => settings.some(row => column.cell(row) !== NO_FIGURE)),
    ];
}

/** @param {ResponseTable} data */
function measuredSection(data) {
    const settings = measuredSettings(data);
    return settings.length === 0 ? null : section("Measured settings",
        explanation(`${responseName(data)}, the best first.`),
        longTable(settingColumns(data, settings), settings,
            { first: FIRST_SETTINGS, noun: "setting" }));
}

/**
 * @param {Failure[]} failures
 * @param {Column<Failure>[]} levels
 */
function failuresSection(failures, levels) {
    /** @type {Column<Failure>[]} */
    const columns = [
        ...levels,
        { heading: "Target", level: true, cell: failure => failure.target },
        { heading: "Error", prose: true, cell: failure => sentence(failure.error) },
    ];
    return failures.length === 0 ? null : section("Failures",
        longTable(columns, failures, { first: FIRST_SETTINGS, noun: "failure" }));
}

/**
 * @param {NamedResponse & {factors: Factor[]}} data
 * @param {Replicas | null | undefined} replicas
 */
function replicasSection(data, replicas) {
    if (!replicas) {
        return null;
    }
    const mean = average(replicas.targets.map(row => row.measured).filter(isKnown));
    const difference = (/** @type {Figure} */ measured) => isKnown(measured) && mean
        ? (measured < mean ? "−" : "+") + formatRoughPercent(Math.abs(measured / mean - 1))
        : NO_FIGURE;
    const verdictText = replicas.agree ? "The targets agree."
        : "The targets disagree, so a difference between settings may be one between targets.";
    return section("Replicas",
        element("p", replicas.agree ? "" : "notice", element("strong", "", verdictText),
            ` Each was measured at ${describeLevels(data.factors, replicas.factors)}.`),
        element("div", "compact", table([
            { heading: "Target", prose: true, cell: row => row.target },
            { heading: responseName(data), unit: data.unit || "",
                cell: row => formatResponse(row.measured) },
            { heading: "From the mean", cell: row => difference(row.measured) },
        ], replicas.targets)));
}
