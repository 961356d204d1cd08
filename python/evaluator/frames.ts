import { recursionError, translated } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { machine, tick } from "../objects/machine";

/** Runs `action` with `frame` on top of the call stack. */
export function within<T>(frame: Frame, action: (frame: Frame) => T): T {
  const state = machine;
  tick();
  if (state.depth >= state.options.limits.depth) throw recursionError();
  frame.back = state.frame;
  state.frame = frame;
  state.depth++;
  try {
    return state.watcher ? state.watcher.enter(frame, () => action(frame)) : action(frame);
  } catch (error) {
    throw translated(error);
  } finally {
    state.frame = frame.back;
    frame.back = undefined;
    state.depth--;
  }
}
