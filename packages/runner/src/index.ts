export { runProgram, type ProgramResult } from './run-program.ts';
