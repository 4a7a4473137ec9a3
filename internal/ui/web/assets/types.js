// The coordinator's messages, as far as the page reads them. The .proto files describe the fields.

/**
 * @typedef {{from: string, to: string}} Pair
 * @typedef {{first_tick: number, stride: number, values: (number | null)[], margin: number | null}} ResponseCurve
 * @typedef {{experiment: string, method: string, statistic: number | null, threshold: number | null,
 *   statistic_unit: string, false_alarm: number, samples: number, response: ResponseCurve | null}} Evidence
 * @typedef {Pair & {weight: number, weight_low: number | null, weight_high: number | null, lag: number, summed: boolean,
 *   evidence: Evidence | null, observed_at: string}} Edge
 * @typedef {{revision: number, kind: string, edge: Edge, previous: Edge | null, time: string, experiment: string, withdrawn: boolean}} Change
 * @typedef {{changes: Change[], revision: number, oldest_revision: number, more: boolean}} ChangeList
 * @typedef {{snapshot?: {edges: Edge[], reset_map: boolean}, sync?: {revision: number, map_id: string}, change?: Change}} WatchEvent
 * @typedef {{name: string, agent: string, online: boolean, has_sensor: boolean, labels: Record<string, string>,
 *   actuator: {kind: string, max_amplitude: number, travel: string, unit: string} | null, reading: number | null, problem: string,
 *   limit: number, reach: number, unit: string, device_down: boolean, device_error: string}} PlantNode
 * @typedef {{phase: string, done: number, total: number, seconds_left: number, paused: boolean}} Progress
 * @typedef {{node: string, neighbors: {node: string, hop: number, delay_ticks: number | null}[], nodes: {verdict: string}[],
 *   max_lag: number, notes: string[]}} ProbeResult
 * @typedef {{edges: Edge[], ticks: number, absent: number, unknown: number, notes: string[]}} SurveyResult
 * @typedef {{summary: string, evidence: string, advice: string}} Finding
 * @typedef {{influences: object[], findings: Finding[], ticks: number, undecided: number, notes: string[]}} InfluenceResult
 * @typedef {{probe?: {node: string}, influence?: object, survey?: {sweep: {min_weight: number, amplitude: number, max_lag: number | null} | null}}} Request
 * @typedef {{id: string, kind: string, state: string, request: Request, progress: Progress | null, reason: string,
 *   created_at: string, ended_at: string | null, requested_by: string, probe?: ProbeResult, survey?: SurveyResult,
 *   influence?: InfluenceResult}} Experiment
 * @typedef {{moves: {node: string, kind: string, amplitude: number}[], ticks: number, max_ticks: number,
 *   tick_seconds: number, pulses: number, notes: string[], writes: Writes | null, max_writes: Writes | null}} Preview
 * @typedef {{total: number, busiest: number, busiest_node: string}} Writes
 * @typedef {{experiment: string, sources: string[], targets: string[], min_weight: number, max_lag: number, fitted_lags: boolean,
 *   zones: Record<string, number>, unknown: [string, string, string][], deferred: [string, string][], unlisted: boolean}} Tested
 * @typedef {{revision: number, confirmed: number, undrawn: Edge[], reversed: Edge[], missing: Pair[], untested: Pair[],
 *   max_lag: number | null, unknown_nodes: string[], notes: string[]}} Difference
 * @typedef {{name: string, role: string, has_login: boolean, may_operate: boolean, refusal: string}} Session
 * @typedef {{x: number, y: number}} Point
 */

export {};
