import { parentPort } from "node:worker_threads";
import { openApiDocument } from "../document.js";

// On a thread that then ends, so that the serving one never loads the API's code.
parentPort?.postMessage(JSON.stringify(openApiDocument()));
