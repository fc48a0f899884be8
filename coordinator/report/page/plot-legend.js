/* A plot's legend. It is outside the canvas, so that it wraps on a phone and is real text. */
"use strict";

/** @type {Record<Shape, string>} */
const SHAPE_PATHS = {
    circle: "M8 7a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    triangle: "M12 2l5 9h-10z",
    rect: "M9 4h6v6h-6z",
};

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 */
function svgElement(tag, attributes) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
    return node;
}

/**
 * @param {string} label
 * @param {Record<string, string>} path the attributes of the symbol's path
 */
function legendEntry(label, path) {
    const symbol = svgElement("svg", { width: "24", height: "14", "aria-hidden": "true" });
    symbol.appendChild(svgElement("path", { "stroke-width": "1.5", ...path }));
    return element("li", "", symbol, label);
}

/** @param {Series} series */
function seriesEntry({ label, colour, shape, hollow, dash = [] }) {
    return legendEntry(label, shape
        ? { d: SHAPE_PATHS[shape], stroke: colour, fill: hollow ? "none" : colour }
        : { d: "M0 7h24", stroke: colour, "stroke-dasharray": dash.join(" ") });
}

/** @param {Rule} rule */
function ruleEntry(rule) {
    return legendEntry(rule.label, {
        d: rule.axis === "x" ? "M12 0v14" : "M0 7h24",
        stroke: GREYS.text,
        "stroke-dasharray": ruleDash(rule).join(" "),
    });
}

/** @param {string} label */
function bandEntry(label) {
    return legendEntry(label, { d: "M3 0h18v14h-18z", fill: GREYS.band });
}

/** @param {Series} series */
function intervalEntry({ intervalLabel, points, colour, dash }) {
    if (!intervalLabel || !points.some(point => isKnown(point.low))) {
        return null;
    }
    return dash ? bandEntry(intervalLabel)
        : legendEntry(intervalLabel, { d: "M8 1h8M12 1v12M8 13h8", stroke: colour });
}

/** @param {Plot} plot */
function plotLegend({ series, bands = [], rules = [] }) {
    const bandLabels = [...new Set(bands.map(band => band.label))];
    const distinctRules = [...new Map(rules.map(rule => [rule.label, rule])).values()];
    return element("ul", "legend",
        ...series.filter(each => each.label)
            .flatMap(each => [seriesEntry(each), intervalEntry(each)]),
        ...distinctRules.map(ruleEntry),
        ...bandLabels.map(bandEntry));
}
