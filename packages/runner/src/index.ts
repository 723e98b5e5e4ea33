export { runProgram, type Outcome } from './run-program.ts';
