// Finds the protocol stacks, each only when it is needed.
"use strict";

const { join } = require("node:path");

/** @param {string} name of an npm package */
function load(name) {
  let path;
  try {
    path = require.resolve(name, { paths: [join(__dirname, "../../tools/devices"), __dirname] });
  } catch {
    throw new Error(`${name} is not installed: in the clone, run "npm ci --prefix tools/devices"`);
  }
  return require(path);
}

module.exports = { load };
