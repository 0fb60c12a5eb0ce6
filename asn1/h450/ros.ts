// Remote operations (X.880) as H.450.1 profiles them. An argument, result or parameter stays encoded, since its type
// depends on the operation.
import { define } from '../per/index.js';

export const Code = define('Code', function () {
  return this.choice({ local: this.int(), global: this.objid() });
});

export const Invoke = define('Invoke', function () {
  return this.seq().obj(
    // Only here is the identifier constrained, so a reply encodes the same number differently.
    this.key('invokeId').int().range(0, 65535),
    this.key('linkedId').int().optional(),
    this.key('opcode').use(Code),
    this.key('argument').any().optional(),
  );
});

export const ReturnResult = define('ReturnResult', function () {
  return this.seq().obj(
    this.key('invokeId').int(),
    this.key('result').seq().obj(this.key('opcode').use(Code), this.key('result').any()).optional(),
  );
});

export const ReturnError = define('ReturnError', function () {
  return this.seq().obj(
    this.key('invokeId').int(),
    this.key('errcode').use(Code),
    this.key('parameter').any().optional(),
  );
});

export const Reject = define('Reject', function () {
  return this.seq().obj(
    this.key('invokeId').int(),
    this.key('problem').choice({
      general: this.int(),
      invoke: this.int(),
      returnResult: this.int(),
      returnError: this.int(),
    }),
  );
});

export const ROS = define('ROS', function () {
  return this.choice({
    invoke: this.use(Invoke),
    returnResult: this.use(ReturnResult),
    returnError: this.use(ReturnError),
    reject: this.use(Reject),
  });
});
