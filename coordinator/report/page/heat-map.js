/* Draws HeatMaps as grids of elements, so that their values are real text at any width. */
"use strict";

/** @type {Record<MapMark, string>} */
const MAP_MARKS = {
    measured: "Measured",
    elsewhere: "Has measurements at other levels of the held factors",
    failed: "Failed",
    best: "Best setting",
};

/* Beyond this many numeric levels, rows grow thinner and only some levels are labelled. */
const ROOMY_LEVELS = 16;
const ROW_HEIGHT_REM = 1.9;
/* The characters that fit along the foot of the narrowest map. */
const CHARACTERS_ACROSS = 36;
const CHARACTERS_IN_A_CELL = 8;

/** @param {Factor} factor */
function isCrowded({ values, levels }) {
    return Boolean(values) && levels.length > ROOMY_LEVELS;
}

/**
 * Of two factors, the one that would need more width goes up, since rows cost only height.
 * @param {Factor[]} pair
 */
function orientMap(pair) {
    const width = (/** @type {Factor} */ { labels }) =>
        labels.reduce((sum, label) => sum + Math.max(label.length, CHARACTERS_IN_A_CELL), 0);
    const [across, up] = [...pair].sort((a, b) => width(a) - width(b));
    return { across, up };
}

/**
 * A label for each level, which is empty where there is no room.
 * @param {Factor} factor
 */
function mapLabels(factor) {
    const step = isCrowded(factor) ? Math.ceil(factor.levels.length / 10) : 1;
    return factor.labels.map((label, i) => i % step === 0 ? label : "");
}

/**
 * @param {string} className
 * @param {string[]} labels
 */
function mapAxis(className, labels) {
    return element("div", className, ...labels.map(label =>
        Object.assign(element("div", "", element("span", "", label)), { title: label })));
}

/**
 * @param {MapCell} cell
 * @param {ColourScale} scale
 * @param {boolean} roomy
 */
function mapCell({ value, marks, note }, scale, roomy) {
    const shapes = marks.filter(mark => mark !== "best")
        .map(mark => element("span", `mark ${mark}`));
    const node = element("div", ["cell", ...marks].join(" "), ...shapes);
    node.title = note;
    if (!isKnown(value)) {
        node.classList.add("empty");
        return node;
    }
    paint(node, scale, value);
    if (roomy) {
        const doubt = marks.includes("measured") ? "" : "≈";
        node.appendChild(element("span", "value", doubt + formatBrief(value)));
    }
    return node;
}

/**
 * @param {HeatMap} map
 * @param {ColourScale} scale
 */
function mapGrid({ up, cells }, scale) {
    const roomy = !isCrowded(up);
    const grid = element("div", roomy ? "map-cells roomy" : "map-cells");
    for (const row of [...cells].reverse()) {
        grid.append(...row.map(cell => mapCell(cell, scale, roomy)));
    }
    // A prediction's ≈ takes the place of a measurement's dot.
    const lengths = cells.flat().map(({ value }) => isKnown(value) ? formatBrief(value).length : 0);
    return withVariables(grid, { characters: extent(lengths).max });
}

/**
 * @param {HeatMap} map
 * @param {ColourScale} scale
 */
function mapFigure(map, scale) {
    const { across, up } = map;
    const foot = mapLabels(across);
    const width = foot.filter(Boolean).length * (extent(foot.map(label => label.length)).max + 1);
    const thinning = isCrowded(up) ? ROOMY_LEVELS / up.levels.length : 1;
    const picture = element("div", "map",
        Object.assign(element("div", "map-up-name", up.name), { title: up.name }),
        mapAxis("map-up", mapLabels(up).reverse()),
        mapGrid(map, scale),
        mapAxis(width > CHARACTERS_ACROSS ? "map-across turned" : "map-across", foot),
        element("div", "map-across-name", across.name));
    const figure = element("figure", "",
        element("h3", "", map.title), picture, element("figcaption", "", map.caption));
    return withVariables(figure, {
        "columns": across.levels.length,
        "rows": up.levels.length,
        "row-height": `${ROW_HEIGHT_REM * thinning}rem`,
    });
}

/**
 * Explains only what `cells` have.
 * @param {MapCell[]} cells
 */
function mapLegend(cells) {
    /** @type {(label: string, symbol: Content, test: (cell: MapCell) => boolean) => Content} */
    const entry = (label, symbol, test) =>
        cells.some(test) ? element("li", "", symbol, label) : null;
    const marked = (/** @type {MapMark} */ mark) => entry(MAP_MARKS[mark],
        element("span", mark === "best" ? "swatch best" : `mark ${mark}`),
        cell => cell.marks.includes(mark));
    return element("ul", "legend",
        marked("measured"),
        entry("(no dot)", element("i", "", "≈ Predicted"),
            cell => isKnown(cell.value) && !cell.marks.includes("measured")),
        marked("elsewhere"),
        marked("failed"),
        marked("best"),
        entry("Not measured", element("span", "swatch"),
            cell => !isKnown(cell.value) && cell.marks.length === 0));
}

/**
 * Maps on one colour scale, under one key.
 * @param {HeatMap[]} maps
 * @param {string} title what the colours stand for
 */
function heatMaps(maps, title) {
    const cells = maps.flatMap(map => map.cells.flat());
    const scale = colourScale(cells.map(cell => cell.value));
    return element("div", "",
        element("div", "map-key", colourKey(scale, title), mapLegend(cells)),
        element("div", "maps", ...maps.map(map => mapFigure(map, scale))));
}
