// Finds out whether a command starts the language server, and if not, what to tell the user.
// The language client would only say that the connection closed, several times over.
"use strict";

const { spawn } = require("node:child_process");

const SECONDS_TO_ANSWER = 60;
const GREETING = JSON.stringify({
  jsonrpc: "2.0",
  id: 1,
  method: "initialize",
  params: { processId: null, rootUri: null, capabilities: {} },
});

/** Resolves to null if `command lsp` answers, and otherwise to the reason. */
function whyNoServer(command, cwd) {
  return new Promise((resolve) => {
    const child = spawn(command, ["lsp"], { cwd });
    const timer = setTimeout(
      () => finish(`"${command} lsp" did not answer within ${SECONDS_TO_ANSWER} seconds.`),
      SECONDS_TO_ANSWER * 1000,
    );
    let answer = "";
    let complaint = "";

    function finish(reason) {
      clearTimeout(timer);
      if (child.pid) child.kill();
      resolve(reason);
    }

    child.on("error", (error) => finish(whyNotStarted(command, error)));
    child.on("close", () => finish(whyEnded(command, complaint)));
    child.stderr.on("data", (data) => (complaint += data));
    child.stdout.on("data", (data) => {
      answer += data;
      if (answer.includes('"capabilities"')) finish(null);
    });
    child.stdin.on("error", () => {}); // It has ended already, and "close" says why.
    child.stdin.write(`Content-Length: ${GREETING.length}\r\n\r\n${GREETING}`);
  }).catch((error) => whyNotStarted(command, error));
}

function whyNotStarted(command, error) {
  const cause = error.code === "ENOENT" ? "was not found" : `cannot be run (${error.code})`;
  return `"${command}" ${cause}. Install tpn with its extra "lsp", and set tpn.path to the program, such as /path/to/.venv/bin/tpn.`;
}

function whyEnded(command, complaint) {
  if (complaint.includes("No such command")) {
    return `"${command}" has no language server. It needs tpn 0.2.0 or later.`;
  }
  // The last lines hold tpn's error and its hint, or the end of a traceback.
  const cause = complaint.trim().split(/\s*\n\s*/).slice(-2).join("; ");
  return `"${command} lsp" stopped: ${cause || "it gave no reason. Does tpn.path name tpn?"}`;
}

module.exports = { whyNoServer };
