/* The self-scaling study: curves by region, and how well their product predicts. */
"use strict";

const THROUGHPUT = "Throughput (MiB/s)";
const GOOD_RANGE = "75% of the best or more";

/** @type {Record<string, ScaleFactor>} */
const SCALE_FACTORS = {
    "fileset": { name: "file set", axis: "File set (bytes)", log: true, format: formatSize },
    "workload.size_mean":
        { name: "mean size", axis: "Mean request size (bytes)", log: true, format: formatSize },
    "workload.read_fraction":
        { name: "reads", axis: "Reads (% of requests)", log: false, format: formatPercent },
    "workload.sequential_fraction": {
        name: "sequential", axis: "Sequential (% of requests)", log: false, format: formatPercent },
    "depth": { name: "depth", axis: "Depth (requests in flight)", log: true, format: formatCount },
};

/**
 * @param {Record<string, number>} levels
 * @param {string} [except]
 */
function describeWorkload(levels, except) {
    return Object.entries(levels).filter(([key]) => key !== except)
        .map(([key, value]) => `${SCALE_FACTORS[key].name} ${SCALE_FACTORS[key].format(value)}`)
        .join(", ");
}

/**
 * @param {string} key
 * @param {ScaleCurve} curve
 * @returns {Pick<Plot, "x" | "y" | "series">}
 */
function scaleCurve(key, { points }) {
    const { name, axis, log, format } = SCALE_FACTORS[key];
    const values = points.map(point => point.value);
    return {
        x: factorAxis({ name: axis, scale: log ? "log" : "linear", labels: values.map(format),
            values, levels: values }),
        y: { title: THROUGHPUT, min: 0 },
        series: [{ label: "Measured", colour: COLOURS.blue, shape: "circle", dash: [],
            points: points.map(({ value, mib_per_s }) => ({ x: value, y: mib_per_s,
                note: `${formatResponse(mib_per_s)} MiB/s at ${name} ${format(value)}` })) }],
    };
}

/**
 * @param {SelfscaleResult} result
 * @returns {Plot}
 */
function sweepPlot({ sweep, regions }) {
    return {
        title: "Throughput against the file set",
        caption: `At ${describeWorkload(sweep.at)}.`,
        ...scaleCurve("fileset", sweep),
        bands: regions.map(({ from, to }) => ({ label: "A region", left: from, right: to })),
    };
}

/**
 * A region's plots share their vertical axis, so that slopes compare.
 * @param {Region} region
 * @param {number} index
 * @returns {Plot[]}
 */
function regionPlots({ focal, curves }, index) {
    const reach = extent(Object.values(curves)
        .flatMap(curve => curve.points.map(point => point.mib_per_s))).max;
    return Object.entries(curves).map(([key, curve]) => ({
        title: `Region ${index + 1}: ${SCALE_FACTORS[key].name}`,
        caption: `At ${describeWorkload(focal, key)}.`,
        ...scaleCurve(key, curve),
        y: { title: THROUGHPUT, min: 0, reach },
        bands: [{ label: GOOD_RANGE, left: curve.good.from, right: curve.good.to }],
        rules: [{ label: "Focal value", axis: "x", value: focal[key] }],
    }));
}

/**
 * What stands beside each check's measurement, if the job has it.
 * @param {SelfscaleResult} result
 * @returns {(Omit<Series, "points"> & { field: "predicted" | "corrected" | "again" })[]}
 */
function checkKinds({ corrected }) {
    /** @type {ReturnType<typeof checkKinds>} */
    const kinds = [
        { field: "predicted", label: "Product of the curves", colour: COLOURS.blue,
            shape: "circle" },
        { field: "corrected", label: "With the correction", colour: COLOURS.vermilion,
            shape: "triangle" },
        { field: "again", label: "Measured again", colour: COLOURS.green, shape: "rect",
            hollow: true },
    ];
    return kinds.filter(kind => corrected || kind.field !== "corrected");
}

/**
 * @param {SelfscaleResult} result
 * @returns {Plot}
 */
function checksPlot(result) {
    const { min, max } = extent(result.checks.flatMap(check => [check.measured, check.predicted]));
    return {
        title: "Predicted against measured",
        caption: "Random workloads. None is predicted by a fit that saw it.",
        x: logAxis("Measured (MiB/s)", [min, max]),
        y: logAxis("Predicted (MiB/s)", [min, max]),
        series: [
            ...checkKinds(result).filter(kind => kind.field !== "again").map(kind => ({
                ...kind,
                points: result.checks.map(check => ({ x: check.measured, y: check[kind.field],
                    note: describeWorkload(check.factors) })),
            })),
            { label: "Predicted = measured", colour: GREYS.guide, dash: [2, 3],
                points: [min, max].map(end => ({ x: end, y: end })) },
        ],
    };
}

/**
 * @param {SelfscaleResult} result
 * @returns {Plot}
 */
function errorsPlot(result) {
    return {
        title: "Sorted errors",
        caption: "No prediction can be expected to do better than measuring again.",
        x: { title: "Workloads with at most this error (%)", min: 0, max: 100 },
        y: { title: "Error (%)", min: 0 },
        series: checkKinds(result).map(kind => ({
            ...kind,
            points: result.checks.filter(check => isKnown(check[kind.field]))
                .map(check => ({ y: 100 * Math.abs(Number(check[kind.field]) / check.measured - 1),
                    note: describeWorkload(check.factors) }))
                .sort((a, b) => a.y - b.y)
                .map((point, i, all) => ({ ...point, x: 100 * (i + 1) / all.length })),
        })),
    };
}

/** @param {SelfscaleResult} result */
function scaleRegionsSection({ regions }) {
    return regions.length === 0 ? null : section("Regions",
        explanation("Throughput is about level over each region’s file sets. A region’s curves " +
            "each vary one factor, and hold the others at its focal workload."),
        table([
            { heading: "Region", cell: row => String(regions.indexOf(row) + 1) },
            { heading: "File sets",
                cell: row => `${formatSize(row.from)} to ${formatSize(row.to)}` },
            { heading: "Throughput", unit: "MiB/s", cell: row => formatResponse(row.mib_per_s) },
            { heading: "At the focal workload", prose: true,
                cell: row => sentence(describeWorkload(row.focal)) },
        ], regions));
}

/** @param {SelfscaleResult} result */
function selfscaleHeadline(result) {
    /** @type {[string, Figure, (value: Figure) => string][]} */
    const figures = [
        ["Effective cache size", result.cache_bytes, formatSize],
        ["Median error of the curves", result.median_error, formatRoughPercent],
        ["With the correction", result.corrected ? result.corrected_median_error : null,
            formatRoughPercent],
        ["Repeatability", result.repeatability, formatRoughPercent],
    ];
    return element("dl", "key-figures", ...figures.map(([name, value, format]) =>
        isKnown(value) ? keyFigure(name, format(value), "") : null));
}

/**
 * @param {Job<SelfscaleResult>} job
 * @returns {StudyView}
 */
function selfscaleView(job) {
    const { result } = job;
    return {
        title: "Self-scaling evaluation",
        headline: result && selfscaleHeadline(result),
        abovePlots: [result && scaleRegionsSection(result)],
        plots: !result || result.sweep.points.length === 0 ? [] : [
            sweepPlot(result),
            ...result.regions.flatMap(regionPlots),
            ...result.checks.length > 0 ? [checksPlot(result), errorsPlot(result)] : [],
        ],
        belowPlots: [pointsSection(job)],
        detailed: null,
    };
}

addStudy("selfscale", selfscaleView);
