/* A surface's answer: the best setting, whether it was measured, and how good the model is. */
"use strict";

/** @type {Record<string, string | undefined>} */
const SURFACE_LIMITS = {
    budget: "the budget",
    interrupted: "an interruption",
    points: "the number of points",
    failures: "points that failed",
};

/** @param {string} model */
function modelName(model) {
    return model === "gaussian-process" ? "Gaussian process" : model;
}

/**
 * With every setting measured, the answer does not rest on the model, however poor that is.
 * @param {SurfaceResult} result
 */
function restsOnModel({ model, points }) {
    return Boolean(model) && points.some(point => !isKnown(point.measured));
}

/**
 * @param {SurfaceResult} result
 * @param {Setting} best
 */
function modelFigures(result, best) {
    const interval = `${formatPercent(result.confidence)} interval of the prediction`;
    const error = formatRoughPercent(result.cv_mape);
    return [
        isKnown(best.low) ? keyFigure(interval, formatInterval(best), result.unit || "") : null,
        isKnown(result.cv_mape) ? keyFigure("Model error (leave-one-out)", error, "") : null,
    ];
}

/**
 * @param {SurfaceResult} result
 * @param {Setting} best
 */
function bestFigures(result, best) {
    const measured = isKnown(best.measured);
    const unit = result.unit || "";
    return element("dl", "key-figures",
        keyFigure(`${responseName(result)} there (${measured ? "measured" : "predicted only"})`,
            formatResponse(measured ? best.measured : best.predicted), unit),
        best.standard_error
            ? keyFigure("Standard error", `±${significant(best.standard_error, 2)}`, unit)
            : null,
        ...restsOnModel(result) ? modelFigures(result, best) : []);
}

/**
 * @param {SurfaceResult} result
 * @param {Setting} best
 */
function bestSetting(result, best) {
    const levels = factList(result.factors.map(factor =>
        [factor.name, levelLabel(factor, best.factors)]));
    levels.classList.add("best-setting");
    return element("div", "",
        element("h2", "", `Best setting found (${result.goal === "max" ? "highest" : "lowest"})`),
        levels, bestFigures(result, best));
}

/** @param {SurfaceResult} result */
function surfaceFacts(result) {
    const { model, expected_mape, limited_by } = result;
    const count = formatCount(measuredSettings(result).length);
    return explanation([
        `${count} of ${counted(result.points.length, "setting")} measured`,
        model ? `${modelName(model)} model` : "too few points for a model, so nothing is predicted",
        restsOnModel(result) && isKnown(expected_mape) &&
            `expected error over all settings ${formatRoughPercent(expected_mape)}`,
        limited_by && `limited by ${SURFACE_LIMITS[limited_by] || limited_by}`,
    ].filter(Boolean).join(" · "));
}

/**
 * @param {SurfaceResult} result
 * @param {Setting} best
 */
function unmeasuredNotice(result, best) {
    if (isKnown(best.measured) || !result.best_measured) {
        return null;
    }
    const failed = result.failures.some(heldAt(result.factors, best.factors));
    return element("p", failed ? "notice error" : "notice",
        element("strong", "", failed
            ? "This setting failed when it was tried." : "This setting was not measured."),
        ` The best measurement is ${describeMeasurement(result, result.best_measured)}.`);
}

/**
 * @param {SurfaceResult} result
 * @param {Setting} best
 */
function surfaceHeadline(result, best) {
    return element("div", "",
        bestSetting(result, best), surfaceFacts(result), unmeasuredNotice(result, best));
}
