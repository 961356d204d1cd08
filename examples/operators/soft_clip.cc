// From the root of a checkout, on Linux (on macOS, add -undefined dynamic_lookup):
//
//   c++ -std=c++17 -O2 -shared -fPIC -Inode_modules/node-addon-api -Inode_modules/node-api-headers/include
//       examples/operators/soft_clip.cc -o soft_clip.node
//   sconce run examples/operators/model.py --operators soft_clip.node
#define NAPI_CPP_EXCEPTIONS
#include <napi.h>

#include <cmath>

static Napi::Value SoftClip(const Napi::CallbackInfo& info) {
  const Napi::Object x = info[0].As<Napi::Object>();
  const float limit = info[1].As<Napi::Number>().FloatValue();
  if (x.Get("dtype").ToString().Utf8Value() != "float32") throw Napi::Error::New(info.Env(), "x must be float32");

  const Napi::Float32Array in = x.Get("data").As<Napi::Float32Array>();
  Napi::Float32Array out = Napi::Float32Array::New(info.Env(), in.ElementLength());
  for (size_t i = 0; i < in.ElementLength(); ++i) out[i] = in[i] / (1 + std::fabs(in[i]) / limit);

  Napi::Object result = Napi::Object::New(info.Env());
  result.Set("dtype", x.Get("dtype"));
  result.Set("shape", x.Get("shape"));
  result.Set("data", out);
  return result;
}

static Napi::Object Init(Napi::Env env, Napi::Object exports) {
  exports.Set("example::soft_clip(Tensor x, float limit) -> Tensor", Napi::Function::New(env, SoftClip));
  return exports;
}

NODE_API_MODULE(soft_clip, Init)
