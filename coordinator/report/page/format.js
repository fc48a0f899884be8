/* Figures as text. The locale is fixed, so that a report reads the same wherever it is sent. */
"use strict";

const NO_FIGURE = "–";

/**
 * By number of digits. Making a format is slow, and a heat map has thousands of figures.
 * @type {Intl.NumberFormat[]}
 */
const NUMBER_FORMATS = [];

/**
 * @param {Figure | undefined} value
 * @returns {value is number}
 */
function isKnown(value) {
    return typeof value === "number";
}

/**
 * @param {Figure} value
 * @param {number} digits
 */
function significant(value, digits) {
    NUMBER_FORMATS[digits] = NUMBER_FORMATS[digits] ||
        new Intl.NumberFormat("en-US", { maximumSignificantDigits: digits });
    return isKnown(value) ? NUMBER_FORMATS[digits].format(value) : NO_FIGURE;
}

/** @param {Figure} value */
function formatCount(value) {
    return isKnown(value) ? Math.round(value).toLocaleString("en-US") : NO_FIGURE;
}

/**
 * Whole numbers, since the last trials of a search can differ by less than 1%.
 * @param {Figure} rate
 */
function formatRate(rate) {
    return isKnown(rate) && rate < 100 ? significant(rate, 3) : formatCount(rate);
}

/**
 * Three digits at most: a histogram is good to 1%, and resolves no less than a microsecond.
 * @param {Figure} value
 */
function formatMeasure(value) {
    if (!isKnown(value) || value === 0 || value >= 100) {
        return significant(value, 3);
    }
    return value < 0.001 ? "<0.001" : value < 0.1 ? value.toFixed(3) : value.toPrecision(3);
}

/**
 * A response may be anything that a command prints, of any size and either sign.
 * @param {Figure} value
 */
function formatResponse(value) {
    const size = Math.abs(value || 0);
    if (value && (size < 1e-4 || size >= 1e12)) {
        return value.toExponential(2);
    }
    return size >= 1000 ? formatCount(value) : significant(value, 3);
}

/**
 * A response in few characters, such as 1.25M.
 * @param {number} value
 */
function formatBrief(value) {
    const size = Math.abs(Number(value.toPrecision(3)));
    const power = Math.floor(Math.log10(size) / 3);
    return size >= 1e4 && size < 1e12
        ? significant(value / 1000 ** power, 3) + " kMG"[power] : formatResponse(value);
}

/** @param {Interval} interval */
function formatInterval({ low, high }) {
    return isKnown(low) && isKnown(high)
        ? `${formatResponse(low)} to ${formatResponse(high)}` : NO_FIGURE;
}

/**
 * An error or a difference, which is itself too uncertain for many digits.
 * @param {Figure} fraction
 */
function formatRoughPercent(fraction) {
    if (!isKnown(fraction)) {
        return NO_FIGURE;
    }
    return fraction > 0 && fraction < 1e-4
        ? "<0.01%" : `${significant(100 * fraction, fraction < 0.1 ? 2 : 3)}%`;
}

/** @param {number} fraction */
function formatPercent(fraction) {
    return `${significant(100 * fraction, 4)}%`;
}

/** @param {Figure} seconds */
function formatDuration(seconds) {
    if (!isKnown(seconds)) {
        return NO_FIGURE;
    }
    if (seconds < 120) {
        return `${significant(seconds, 3)} s`;
    }
    const whole = Math.round(seconds);
    const minutes = Math.round(seconds / 60);
    return whole < 3600 ? `${Math.floor(whole / 60)} min ${whole % 60} s`
        : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** @param {Figure} size_bytes */
function formatSize(size_bytes) {
    if (!isKnown(size_bytes)) {
        return NO_FIGURE;
    }
    const units = ["B", "KiB", "MiB", "GiB", "TiB"];
    const power = Math.min(Math.floor(Math.log2(Math.max(size_bytes, 1)) / 10), units.length - 1);
    return `${significant(size_bytes / 1024 ** power, 3)} ${units[power]}`;
}

/** @param {string | null} time ISO 8601, in UTC */
function formatTime(time) {
    return time && time.replace("T", " ").replace(/(\.\d+)?Z$/, " UTC");
}

/**
 * @param {Figure} count
 * @param {string} noun
 */
function counted(count, noun) {
    return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}
