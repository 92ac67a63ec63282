// Starts `tpn lsp`, and starts it again when its settings change.
"use strict";

const os = require("node:os");
const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");
const { whyNoServer } = require("./probe");

let client;
let lastChange = Promise.resolve();

function activate(context) {
  const outputChannel = vscode.window.createOutputChannel("tpn");
  const restart = () => inTurn(() => stop().then(() => start(context, outputChannel)));
  context.subscriptions.push(
    outputChannel,
    vscode.commands.registerCommand("tpn.restartServer", restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("tpn") && restart()),
  );
  return restart();
}

function deactivate() {
  return inTurn(stop);
}

/** Two restarts at once would leave two servers. */
function inTurn(change) {
  lastChange = lastChange.then(change, change);
  return lastChange;
}

async function start(context, outputChannel) {
  const settings = vscode.workspace.getConfiguration("tpn");
  const command = (settings.get("path") || "tpn").replace(/^~(?=[/\\])/, () => os.homedir());
  const cwd = workingFolder(context);
  const reason = await whyNoServer(command, cwd);
  if (reason) {
    outputChannel.appendLine(reason);
    offerHelp(reason);
    return;
  }
  client = new LanguageClient(
    "tpn",
    "tpn",
    { command, args: ["lsp"], options: { cwd } },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "tpn" })),
      initializationOptions: { timeout: settings.get("timeout") },
      outputChannel,
    },
  );
  await client.start();
}

async function stop() {
  const stopping = client;
  client = undefined;
  if (stopping?.isRunning()) await stopping.stop();
}

/** A relative path is looked up here, and on Windows a bare name too: so never an untrusted folder. */
function workingFolder(context) {
  const folder = vscode.workspace.workspaceFolders?.[0]?.uri;
  return vscode.workspace.isTrusted && folder?.scheme === "file" ? folder.fsPath : context.extensionPath;
}

async function offerHelp(reason) {
  const choice = await vscode.window.showErrorMessage(reason, "Open Settings", "Try Again");
  if (choice === "Open Settings") vscode.commands.executeCommand("workbench.action.openSettings", "tpn.path");
  if (choice === "Try Again") vscode.commands.executeCommand("tpn.restartServer");
}

module.exports = { activate, deactivate };
