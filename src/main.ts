// The command. The ways in may not import each other, so they are joined here.
import { runProgram } from './cli/program.js';

runProgram(async (...args) => (await import('./http/server.js')).serve(...args));
