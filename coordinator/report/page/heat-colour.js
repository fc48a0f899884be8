/* The colours of heat maps, and their key. */
"use strict";

/*
 * Viridis, by Smith and van der Walt (CC0), at even steps. Its lightness rises throughout, so it
 * reads the same to a colour-blind reader and in grey print.
 */
const HEAT_COLOURS = [
    [68, 1, 84], [71, 45, 123], [59, 82, 139], [44, 114, 142], [33, 145, 140],
    [40, 174, 128], [94, 201, 98], [173, 220, 48], [253, 231, 37],
];
/* From this share of the scale on, black has more contrast than white. */
const BLACK_INK_FROM = 0.43;

/**
 * @param {Figure[]} values
 * @returns {ColourScale}
 */
function colourScale(values) {
    const range = extent(values);
    return { ...range, log: needsLogScale(range) };
}

/**
 * @param {ColourScale} scale
 * @param {number} value
 */
function shareOfScale({ min, max, log }, value) {
    if (min === max) {
        return 0.5;
    }
    return log ? Math.log(value / min) / Math.log(max / min) : (value - min) / (max - min);
}

/** @param {number} share from 0 to 1 */
function heatColour(share) {
    const place = share * (HEAT_COLOURS.length - 1);
    const step = Math.min(Math.floor(place), HEAT_COLOURS.length - 2);
    const [from, to] = HEAT_COLOURS.slice(step);
    return `rgb(${from.map((part, i) => Math.round(part + (place - step) * (to[i] - part)))})`;
}

/**
 * @param {HTMLElement} node
 * @param {ColourScale} scale
 * @param {number} value
 */
function paint(node, scale, value) {
    const share = shareOfScale(scale, value);
    node.style.background = heatColour(share);
    node.style.color = share < BLACK_INK_FROM ? "white" : "black";
}

/**
 * @param {ColourScale} scale
 * @param {string} title
 */
function colourKey({ min, max, log }, title) {
    if (!(min < max)) {
        return element("div", "colour-key", title);
    }
    const bar = element("div", "colour-bar");
    const stops = HEAT_COLOURS.map(colour => `rgb(${colour})`);
    bar.style.background = `linear-gradient(to right, ${stops})`;
    const ticks = [0, 0.5, 1]
        .map(share => log ? min * (max / min) ** share : min + share * (max - min))
        .map(value => element("span", "", formatBrief(value)));
    return element("div", "colour-key", log ? `${title}, log scale` : title, bar,
        element("div", "colour-ticks", ...ticks));
}
