/* A job's JSON, as the coordinator writes it into the page. */

/** Null where there was nothing to measure, as in a trial with no reply. */
type Figure = number | null;

type Statistic = "mean" | "stddev" | "p50" | "p95" | "p99" | "p999" | "max";
type Latency = Record<Statistic, Figure>;
type LimitName = "mean" | "p95" | "p99";

/** A level for each factor, by the factor's name. */
type Levels = Record<string, number | string>;

/** What a trial and each of its operations have in common. */
interface Tally {
    requests: Figure;
    errors: Figure;
    timeouts: Figure;
    /** Those of the timeouts that never left the backlog. */
    unsent?: Figure;
    retransmits: Figure;
    latency_ms: Latency | null;
    wire_latency_ms: Latency | null;
}

interface Operation extends Tally {
    errors_by_status?: Record<string, number>;
}

/** The replies in one second, counted from the start of the measured window. */
interface Second {
    second: number;
    requests: Figure;
    errors: Figure;
    timeouts: Figure;
    /** Those of the timeouts that never left the backlog. */
    unsent?: Figure;
    mib: Figure;
    mean_ms: Figure;
    p50_ms: Figure;
    p99_ms: Figure;
}

interface Trial extends Tally {
    trial: number;
    point: number;
    target: string;
    /** Only in a study that varies factors. */
    factors?: Levels;
    /** What a command printed. Most figures of such a trial are null. */
    output?: object | null;
    warmup_s: Figure;
    duration_s: Figure;
    full_length: boolean;
    bench_seconds: Figure;
    /** Null in a closed loop. */
    offered_rate: Figure;
    /** Null in an open loop. */
    depth: Figure;
    achieved_rate: Figure;
    mib_per_s: Figure;
    valid: boolean;
    invalid_reason: string | null;
    /** It was cut short from outside, as by the loss of an agent. */
    lost: boolean;
    saturated: boolean;
    saturated_by: LimitName | "completion" | "errors" | null;
    lateness_ms: { mean: Figure; max: Figure } | null;
    agent_cpu_seconds: Figure;
    ops: Record<string, Operation> | null;
    /** Missing once it has been pruned. */
    series?: Second[] | null;
}

/** One setting of the job's factors, measured on one target. */
interface JobPoint {
    point: number;
    state: "running" | "done" | "failed" | "cancelled" | "abandoned";
    target: string;
    url: string;
    revision: string | null;
    factors: Record<string, string>;
    error: string | null;
    summary?: string | null;
    bench_seconds?: Figure;
    /** The job that measured it, if this one did not. */
    reused_from?: number;
}

interface HookRun {
    hook: string;
    target: string;
    started: string;
    seconds: Figure;
    ok: boolean;
    error: string | null;
    output: string;
}

interface Interval {
    low: Figure;
    high: Figure;
}

interface CurveResult {
    /** By rising load. */
    points: Pick<Trial, "offered_rate" | "saturated" | "latency_ms">[];
}

interface PeakResult {
    peak: (Interval & { estimate: Figure }) | null;
    converged: boolean;
    limited_by: string | null;
    accuracy: Figure;
    confidence: Figure;
    policy: string;
    /** The interval as it stood after each trial. */
    course: (Interval & { trial: number })[];
}

interface Factor {
    name: string;
    scale: "log" | "linear" | "categorical";
    /** Numeric levels rise. */
    levels: (number | string)[];
    labels: string[];
    /** Null for a categorical factor. */
    values: number[] | null;
}

/** The response at one level of each factor. The interval is the prediction's. */
interface Setting extends Interval {
    factors: Levels;
    measured: Figure;
    /** The standard error of `measured`. */
    standard_error: Figure;
    measurements: number;
    predicted: Figure;
    /** For a measured setting, its prediction from the others. */
    left_out: Figure;
}

interface Failure {
    factors: Levels;
    target: string | null;
    error: string | null;
}

interface NamedResponse {
    response: string;
    unit: string | null;
}

/** A response over the settings of some factors. The plots of factors need no more than this. */
interface ResponseTable extends NamedResponse {
    goal: "max" | "min";
    confidence: number;
    factors: Factor[];
    points: Setting[];
    failures: Failure[];
}

/** One setting, measured on each of the targets that are supposed to be alike. */
interface Replicas {
    factors: Levels;
    agree: boolean;
    targets: { target: string; measured: Figure }[];
}

interface SurfaceResult extends ResponseTable {
    /** Null with too few points, and then nothing is predicted. */
    model: string | null;
    models: { model: string; cv_mape: Figure }[];
    cv_mape: Figure;
    expected_mape: Figure;
    best: Setting | null;
    best_measured: Setting | null;
    /** These three are only in a job. */
    replicas?: Replicas | null;
    limited_by?: string | null;
    elapsed_seconds?: Figure;
}

interface Effect extends Interval {
    factor: string;
    /** The labels of its two levels. */
    from: string;
    to: string;
    effect: number;
    share: number;
    significant: boolean | null;
    /** More than the repeats' noise, but not more than interactions may have added. */
    confounded?: boolean;
}

interface ScreenedResponse extends NamedResponse {
    mean: Figure;
    /** Largest first. Empty with too few points. */
    effects: Effect[];
    half: string[];
    noise: string[];
    error_from: "repeats" | "spare columns" | "small effects" | null;
    widened: boolean;
    unexplained: Figure;
}

interface ScreenResult extends ScreenedResponse {
    confidence: number;
    responses: ScreenedResponse[];
    next_job: string | null;
    /** These two are only in a job. */
    failures?: Failure[];
    replicas?: Replicas | null;
}

/** A benchmark's mean responses at one of its settings. */
interface Outcome {
    factors: Record<string, string>;
    values: Record<string, number>;
}

interface Benchmark {
    name: string;
    adds_ground: "yes" | "no" | "unclear" | "too few";
    evidence: string;
    /** `below` and `above` count its settings beyond every other benchmark's. */
    ranges: { response: string; min: number; max: number; below: number; above: number }[];
    furthest: Outcome | null;
    points: Outcome[];
}

interface IndependentComponent {
    benchmark: string;
    number: number;
    /** Of its benchmark's variance. */
    share: number;
    follows: string | null;
    correlations: Record<string, number>;
}

/** Of n leaves, leaf i is cluster i, and merge i makes cluster n + i. */
interface Merge {
    left: number;
    right: number;
    height: number;
}

interface CoverageResult {
    responses: NamedResponse[];
    benchmarks: Benchmark[];
    components: IndependentComponent[];
    merges: Merge[];
}

interface JudgedSetting {
    setting: string;
    measured: number;
    expected: number;
    loss: number;
    anomalous: boolean;
    /** Numbered from 1. */
    clusters: number[];
}

interface AnomaliesResult extends NamedResponse {
    clusters: { description: string; anomalies: number; samples: number; share: number }[];
    points: JudgedSetting[];
    anomalies: number;
    threshold: number;
    confidence: number;
    missed_share: Figure;
    unnamed_share: Figure;
}

interface Span {
    from: number;
    to: number;
}

/** Throughput along one factor, with the others held. */
interface ScaleCurve {
    points: { value: number; mib_per_s: number }[];
    /** Where it is at least 75% of its best. */
    good: Span;
}

interface Region extends Span {
    focal: Record<string, number>;
    mib_per_s: number;
    curves: Record<string, ScaleCurve>;
}

interface ScaleCheck {
    factors: Record<string, number>;
    measured: number;
    again: Figure;
    predicted: Figure;
    corrected: Figure;
}

interface SelfscaleResult {
    cache_bytes: Figure;
    sweep: ScaleCurve & { at: Record<string, number> };
    regions: Region[];
    checks: ScaleCheck[];
    median_error: Figure;
    corrected_median_error: Figure;
    corrected: boolean;
    repeatability: Figure;
}

/** All that a page from `nfspeak analyze` has. */
interface Analysis<Result = unknown> {
    study: string;
    /** The data's sources. In a job: an address, a name in a pool, or the tags asked for. */
    target: string;
    version: string;
    summary: string | null;
    notes: string[];
    result: Result | null;
    /** The words of the command that made it. A job has none. */
    command?: string[];
}

interface Job<Result = unknown> extends Analysis<Result> {
    job: number;
    name: string | null;
    state: "queued" | "running" | "done" | "failed" | "cancelled";
    owner: string;
    created: string;
    started: string | null;
    finished: string | null;
    cancelled_by: string | null;
    met_aim: boolean | null;
    error: string | null;
    bench_seconds: Figure;
    settings: Record<string, string>;
    limits_ms: Record<LimitName, Figure>;
    agents: { name: string; host: string; version: string }[];
    fileset: { files: Figure; folders: Figure; symlinks: Figure; size_bytes: Figure } | null;
    /** In the order that they were run. */
    points: JobPoint[];
    hooks: HookRun[];
    trials: Trial[];
}
