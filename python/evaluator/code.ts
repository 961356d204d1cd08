/** The tree is compiled to closures. These are their shapes. */
import type { PyValue } from "../objects/core";
import type { Frame } from "../objects/frame";

/** How a statement ended. A `return` leaves its value in the frame. */
export enum Flow {
  Next,
  Break,
  Continue,
  Return,
}

export type Evaluate = (frame: Frame) => PyValue;
export type Execute = (frame: Frame) => Flow;
export type Assign = (frame: Frame, value: PyValue) => void;

/** Code that may yield on its way to a result. */
export type Steps<Result> = Generator<PyValue, Result, PyValue>;
export type Resume<Result = Flow> = (frame: Frame) => Steps<Result>;
