/* The screen study: how far each factor moves each response. */
"use strict";

const ERROR_SOURCES = {
    "repeats": "Intervals are from repeats, so they cover noise alone.",
    "spare columns": "Intervals are from the design’s spare columns.",
    "small effects": "Intervals are from the small effects, which are taken to be noise.",
};

/**
 * @param {ScreenedResponse} screened
 * @param {number} confidence
 */
function effectsTable({ effects, unit: known }, confidence) {
    const unit = known || "";
    return element("details", "", element("summary", "", "As a table"), table([
        { heading: "Factor", prose: true, cell: row => row.factor },
        { heading: "From", cell: row => row.from },
        { heading: "To", cell: row => row.to },
        { heading: "Effect", unit, cell: row => formatSigned(row.effect) },
        { heading: `${formatPercent(confidence)} interval`, unit, cell: formatInterval },
        { heading: "Share", cell: row => formatRoughPercent(row.share) },
    ], effects));
}

/**
 * @param {ScreenedResponse} screened
 * @param {number} confidence
 */
function effectsSection(screened, confidence) {
    const { effects, error_from, mean, unexplained } = screened;
    const heading = `Effects on ${responseInSentence(screened)}`;
    if (effects.length === 0) {
        return section(heading, explanation("Too few points were measured to find any."));
    }
    const caption = [
        `The mean is ${describeResponse(screened, mean)}.`,
        "An effect is the change in it from a factor’s first level to its last.",
        "The sum is of their shares, and the factors in bold make up at least half.",
        screened.widened ? "Intervals cover the noise, and what interactions may have added."
            : error_from ? ERROR_SOURCES[error_from] : "There are too few runs for intervals.",
        isKnown(unexplained) &&
            `The effects leave ${formatRoughPercent(unexplained)} of the variation unexplained.`,
    ];
    return section(heading,
        element("figure", "", paretoChart(screened, confidence),
            element("figcaption", "", caption.filter(Boolean).join(" "))),
        effectsTable(screened, confidence));
}

/** @param {string | null} text */
function nextJobSection(text) {
    return text && section("Next job",
        element("p", "", "To map the factors that matter, save the job file as ",
            code("surface.yaml"), " and run it."),
        element("details", "", element("summary", "", "The job file"),
            listing("job-file", text.trimEnd().split("\n"))));
}

/**
 * A screen's result does not list its factors, so their levels are shown as they come.
 * @param {Levels} levels
 * @returns {Factor[]}
 */
function factorsNamedIn(levels) {
    return Object.keys(levels).map(name =>
        ({ name, scale: "categorical", levels: [], labels: [], values: null }));
}

/** @param {ScreenResult} result */
function troubleSections(result) {
    const { failures = [], replicas } = result;
    const names = Object.keys(failures.length ? failures[0].factors : {});
    return [
        failuresSection(failures, names.map(name =>
            ({ heading: name, level: true, cell: row => String(row.factors[name]) }))),
        replicas
            ? replicasSection({ ...result, factors: factorsNamedIn(replicas.factors) }, replicas)
            : null,
    ];
}

/** @param {ScreenedResponse} screened */
function screenHeadline(screened) {
    const { effects: [largest], effects, noise, error_from, unit } = screened;
    if (!largest) {
        return null;
    }
    const { factor, from, to, effect, significant: isReal, confounded } = largest;
    const doubt = confounded ? "interactions" : screenDoubt(screened);
    const clear = formatCount(effects.length - noise.length);
    return element("dl", "key-figures",
        keyFigure(`Largest effect${isReal === false ? ` (may be ${doubt})` : ""}`, factor, ""),
        keyFigure(`Change in ${responseInSentence(screened)}, from ${from} to ${to}`,
            formatSigned(effect), unit || ""),
        error_from && keyFigure("Factors above the noise", clear, `of ${effects.length}`));
}

/**
 * @param {Analysis<ScreenResult>} job
 * @returns {StudyView}
 */
function screenView(job) {
    const { result } = job;
    const bare = { title: "Screen of factors", headline: null, plots: [], detailed: null };
    if (!result || !result.responses) {
        return { ...bare, belowPlots: [pointsSection(job)] };
    }
    return {
        ...bare,
        headline: screenHeadline(result),
        abovePlots: result.responses.map(each => effectsSection(each, result.confidence)),
        belowPlots:
            [nextJobSection(result.next_job), ...troubleSections(result), pointsSection(job)],
    };
}

addStudy("screen", screenView);
