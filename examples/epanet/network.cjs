// A water network that EPANET steps tick by tick, with an extra demand at some junctions.
"use strict";

const { readFileSync } = require("node:fs");
const { join } = require("node:path");

// In a clone, `npm ci --prefix tools/epanet` installs it there. Elsewhere, `npm install epanet-js@0.9.0` will do.
/** @type {typeof import("epanet-js")} */
const epanet = require(require.resolve("epanet-js", { paths: [join(__dirname, "../../tools/epanet"), __dirname] }));

const { CountType, FlowUnits, InitHydOption, LinkProperty, LinkType, NodeProperty, NodeType, Option, StatusReport, TimeParameter } = epanet;

const TEN_YEARS = 10 * 365 * 86400;
const EXTRA = "ripplemap";

class Network {
  /**
   * @param {string} path of an .inp file
   * @param {number} tickSeconds
   */
  static async open(path, tickSeconds) {
    const workspace = new epanet.Workspace();
    await workspace.loadModule();
    workspace.writeFile("network.inp", readFileSync(path));
    const project = new epanet.Project(workspace);
    try {
      project.open("network.inp", "report.txt", "");
    } catch (error) {
      throw new Error(`EPANET cannot read ${path}: ${/** @type {Error} */ (error).message}`, { cause: error });
    }
    return new Network(project, tickSeconds);
  }

  /**
   * @param {import("epanet-js").Project} project
   * @param {number} tickSeconds
   */
  constructor(project, tickSeconds) {
    this.project = project;
    this.tickSeconds = tickSeconds;
    this.seconds = 0;
    /** @type {Map<string, {node: number, demand: number}>} */
    this.taps = new Map();
    project.setStatusReport(StatusReport.NoReport);
    project.setTimeParameter(TimeParameter.Duration, TEN_YEARS);
    // EPANET ends a step at every reporting time, so none straddles a tick.
    project.setTimeParameter(TimeParameter.ReportStep, tickSeconds);
    project.setTimeParameter(TimeParameter.HydStep, tickSeconds);
    // A demand without a pattern of its own would follow the default one. A new pattern is flat.
    project.addPattern(EXTRA);
  }

  /** The units of flow and of pressure. */
  units() {
    const flow = this.project.getFlowUnits();
    return { flow: FlowUnits[flow].toLowerCase(), pressure: flow < FlowUnits.LPS ? "psi" : "m" };
  }

  /** The junctions that have a demand, in the order of the file. */
  customers() {
    const { project } = this;
    return indices(project.getCount(CountType.NodeCount))
      .filter((node) => project.getNodeType(node) === NodeType.Junction && project.getNodeValue(node, NodeProperty.BaseDemand) > 0)
      .map((node) => project.getNodeId(node));
  }

  /** @param {string} junction is given an extra demand, of 0 for now */
  tap(junction) {
    const { project } = this;
    const node = indices(project.getCount(CountType.NodeCount)).find((at) => project.getNodeId(at) === junction);
    if (node === undefined || project.getNodeType(node) !== NodeType.Junction) {
      throw new Error(`the network has no junction ${JSON.stringify(junction)}: give an ID of its [JUNCTIONS] section`);
    }
    project.addDemand(node, 0, EXTRA, EXTRA);
    this.taps.set(junction, { node, demand: project.getNumberOfDemands(node) });
  }

  /** Goes to time 0, with no extra demand. */
  start() {
    for (const junction of this.taps.keys()) this.draw(junction, 0);
    this.project.closeH();
    this.project.openH();
    this.project.initH(InitHydOption.InitFlow);
    this.seconds = this.project.runH();
  }

  /**
   * @param {string} junction one that was tapped
   * @param {number} flow its extra demand from now on
   */
  draw(junction, flow) {
    const tap = this.taps.get(junction);
    if (!tap) throw new Error(`${JSON.stringify(junction)} is not one of --junctions`);
    this.project.setBaseDemand(tap.node, tap.demand, flow / this.project.getOption(Option.DemandMult));
  }

  /** Moves on by one tick. That takes several of EPANET's steps if a pump switches or a tank fills on the way. */
  advance() {
    const end = this.seconds + this.tickSeconds;
    this.project.runH(); // again, since the demands may have changed
    while (this.seconds < end) {
      if (this.project.nextH() === 0) throw new Error(`EPANET stopped after ${this.seconds} s: check that the network balances`);
      this.seconds = this.project.runH();
    }
  }

  /** The pressure at each tapped junction. */
  pressures() {
    return [...this.taps.values()].map(({ node }) => this.project.getNodeValue(node, NodeProperty.Pressure));
  }

  /** Whether each pump runs. */
  pumps() {
    const { project } = this;
    return indices(project.getCount(CountType.LinkCount))
      .filter((link) => project.getLinkType(link) === LinkType.Pump)
      .map((link) => project.getLinkValue(link, LinkProperty.Status) > 0);
  }
}

/** @param {number} count of things that EPANET numbers from 1 */
function indices(count) {
  return Array.from({ length: count }, (_, at) => at + 1);
}

module.exports = { Network };
