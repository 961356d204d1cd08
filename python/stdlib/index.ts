/** The modules of the standard library that have a part in TypeScript. The rest are in `sources`. */
import type { NativeModule } from "../objects/module";
import { abc } from "./abc";
import { collections } from "./collections";
import { dataclasses } from "./dataclasses";
import { functools } from "./functools";
import { hashlib } from "./hashlib";
import { builtins, future, sconce, types } from "./internals";
import { io } from "./io";
import { math } from "./math";
import { operator } from "./operator";
import { os, osPath } from "./os";
import { pickle } from "./pickle/index";
import { random } from "./random";
import { re } from "./re";
import { sys } from "./sys";
import { time } from "./time";
import { typing } from "./typing";
import { warnings } from "./warnings";

export const STDLIB_MODULES: Readonly<Record<string, NativeModule>> = {
  __future__: future,
  _sconce: sconce,
  abc,
  builtins,
  collections,
  dataclasses,
  functools,
  hashlib,
  io,
  math,
  operator,
  os,
  "os.path": osPath,
  pickle,
  random,
  re,
  sys,
  time,
  types,
  typing,
  warnings,
};
