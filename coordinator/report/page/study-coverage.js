/* Coverage: where each benchmark's results lie, and how alike their components are. */
"use strict";

const GROUND_VERDICTS =
    { "yes": "Yes", "no": "None found", "unclear": "Unclear", "too few": "Too few settings" };

/**
 * No two of sixteen benchmarks look the same.
 * @param {number} index
 */
function benchmarkLook(index) {
    /** @type {Shape[]} */
    const shapes = ["circle", "triangle", "rect"];
    const colour = Object.values(COLOURS)[index % 4];
    return { colour, shape: shapes[index % 3], hollow: index >= 12 };
}

/** @param {Outcome} outcome */
function describeSetting({ factors }) {
    return Object.entries(factors).map(entry => entry.join("\u00a0=\u00a0")).join(", ");
}

/** @param {Benchmark} benchmark */
function evidenceCell({ evidence, furthest, adds_ground }) {
    return element("div", "", element("p", "", evidence), furthest && adds_ground !== "no"
        ? explanation(`The furthest out: ${describeSetting(furthest)}.`) : null);
}

/** @param {CoverageResult} result */
function evidenceSection({ benchmarks }) {
    return section("Ground of its own", ...benchmarks.flatMap(benchmark => [
        element("h3", "", `${benchmark.name}: ${GROUND_VERDICTS[benchmark.adds_ground]}`),
        evidenceCell(benchmark),
    ]));
}

/**
 * @param {CoverageResult} result
 * @param {NamedResponse} named
 * @returns {Axis}
 */
function groundAxis({ benchmarks }, named) {
    const values = benchmarks.flatMap(({ points }) =>
        points.map(point => point.values[named.response]));
    const { min, max } = extent(values);
    const title = responseTitle(named);
    return min > 0 && max / min > 10 ? logAxis(title, values) : { title };
}

/**
 * Two responses against each other or, if there is no `across`, one by benchmark.
 * @param {CoverageResult} result
 * @param {NamedResponse} up
 * @param {NamedResponse | undefined} across
 * @returns {Plot}
 */
function groundPlot(result, up, across) {
    const names = result.benchmarks.map(benchmark => benchmark.name);
    return {
        title: `${responseName(up)} ${across ? `against ${responseName(across)}` : "by benchmark"}`,
        caption: "Each mark is the mean at one setting.",
        x: across ? groundAxis(result, across)
            : { title: "Benchmark", names, min: -0.5, max: names.length - 0.5 },
        y: groundAxis(result, up),
        series: result.benchmarks.map(({ name, points }, i) => ({
            label: name,
            ...benchmarkLook(i),
            points: points.map(({ values }) =>
                ({ x: across ? values[across.response] : i, y: values[up.response] })),
        })),
    };
}

/** @param {IndependentComponent} component */
function componentLabel({ benchmark, number, share, follows, correlations }) {
    const [strongest] = Object.entries(correlations)
        .reduce((best, each) => Math.abs(each[1]) > Math.abs(best[1]) ? each : best);
    return element("span", "", element("strong", "", `${benchmark} ${number}`),
        element("span", "reason", `${Math.round(100 * share)}% of its variance, ` +
            `most tied to ${strongest}${follows ? `, follows ${follows}` : ""}`));
}

/** @param {CoverageResult} result */
function componentsSection({ benchmarks, components, merges }) {
    const names = benchmarks.map(benchmark => benchmark.name);
    const leaves = components.map(component => ({
        label: componentLabel(component),
        colour: benchmarkLook(names.indexOf(component.benchmark)).colour,
    }));
    return merges.length === 0 ? null : section("Independent components",
        element("figure", "", dendrogram(leaves, merges), element("figcaption", "",
            "Each leaf is one way in which a benchmark’s results vary. Leaves that Ward’s method " +
            "joins near the left move the results over much the same ground. A height of 1 is " +
            "about the whole range of one response.")));
}

/** @param {CoverageResult} result */
function rangesSection({ benchmarks, responses }) {
    const rows = responses.flatMap((named, i) =>
        benchmarks.map(({ name, ranges }) => ({ ...ranges[i], name, named })));
    return section("Ranges", element("div", "compact", table([
        { heading: "Response", cell: row => responseTitle(row.named) },
        { heading: "Benchmark", prose: true, cell: row => row.name },
        { heading: "Least", cell: row => formatResponse(row.min) },
        { heading: "Greatest", cell: row => formatResponse(row.max) },
        { heading: "Below the rest", unit: "settings", cell: row => formatCount(row.below) },
        { heading: "Above the rest", unit: "settings", cell: row => formatCount(row.above) },
    ], rows)));
}

/**
 * @param {{result: CoverageResult}} analysis
 * @returns {StudyView}
 */
function coverageView({ result }) {
    const [first, ...rest] = result.responses;
    return {
        title: "Coverage of benchmarks",
        headline: null,
        abovePlots: [evidenceSection(result)],
        plots: rest.length ? rest.map(up => groundPlot(result, up, first))
            : [groundPlot(result, first, undefined)],
        belowPlots: [componentsSection(result), rangesSection(result)],
        detailed: null,
    };
}

addStudy("coverage", coverageView);
