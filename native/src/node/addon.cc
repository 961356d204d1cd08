// The only file that knows Node. native/addon.ts gives the types of what it exports.
#define NAPI_VERSION 8
#define NAPI_CPP_EXCEPTIONS
#define NODE_ADDON_API_CPP_EXCEPTIONS_ALL
// A worker that is being terminated can take no exception. Without this, trying to raise one aborts the process.
#define NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS
#define NODE_ADDON_API_DISABLE_DEPRECATED
#include <napi.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include "cpu.h"
#include "plan.h"

namespace sconce {
namespace {

constexpr int kMaxNesting = 16;

Record ToRecord(Napi::Value value, int depth = 0) {
  Require(depth < kMaxNesting, "the plan is nested too deeply");
  Record record;
  if (value.IsNumber() || value.IsBoolean()) {
    record.kind = Record::Kind::kNumber;
    record.number = value.ToNumber().DoubleValue();
  } else if (value.IsString()) {
    record.kind = Record::Kind::kText;
    record.text = value.As<Napi::String>();
  } else if (value.IsArray()) {
    const auto array = value.As<Napi::Array>();
    for (uint32_t i = 0, n = array.Length(); i < n; ++i)
      record.items.push_back(ToRecord(array.Get(i), depth + 1));
  } else {
    Require(value.IsObject(), "a plan holds only numbers, strings, arrays and objects");
    const auto object = value.As<Napi::Object>();
    const Napi::Array names = object.GetPropertyNames();
    for (uint32_t i = 0, n = names.Length(); i < n; ++i) {
      const Napi::Value name = names.Get(i), field = object.Get(name);
      if (field.IsUndefined()) continue;
      record.names.push_back(name.ToString());
      record.items.push_back(ToRecord(field, depth + 1));
    }
  }
  return record;
}

struct Bytes {
  explicit Bytes(Napi::Value value) {
    napi_typedarray_type type;
    const napi_status status =
        napi_get_typedarray_info(value.Env(), value, &type, &size, &data, nullptr, nullptr);
    Require(status == napi_ok && type == napi_uint8_array, "a buffer must be a Uint8Array");
  }
  std::uintptr_t address() const { return reinterpret_cast<std::uintptr_t>(data); }

  void* data;
  size_t size;
};

// Each JavaScript thread has a pool of its own.
ThreadPool& PoolOf(Napi::Env env) { return *env.GetInstanceData<ThreadPool>(); }

class NodePlan : public Napi::ObjectWrap<NodePlan> {
 public:
  static Napi::Function Class(Napi::Env env) {
    return DefineClass(env, "Plan",
                       {InstanceMethod("run", &NodePlan::Run), InstanceMethod("time", &NodePlan::Time)});
  }

  explicit NodePlan(const Napi::CallbackInfo& call) : ObjectWrap(call), plan_(ToRecord(call[0])) {}

  Napi::Value Run(const Napi::CallbackInfo& call) {
    return Napi::Boolean::New(call.Env(), plan_.Run(PoolOf(call.Env()), Buffers(call)));
  }

  Napi::Value Time(const Napi::CallbackInfo& call) {
    auto milliseconds = Napi::Float64Array::New(call.Env(), plan_.step_count());
    plan_.Run(PoolOf(call.Env()), Buffers(call), milliseconds.Data());
    return milliseconds;
  }

 private:
  // They are the call's own arguments, so no JavaScript can run, and detach one, between the check and the
  // use.
  float* const* Buffers(const Napi::CallbackInfo& call) {
    const std::vector<Index>& sizes = plan_.buffer_sizes();
    Require(call.Length() == sizes.size(), "the plan takes another number of buffers");
    buffers_.resize(sizes.size());
    for (size_t i = 0; i < sizes.size(); ++i) {
      const Bytes bytes(call[i]);
      Require(bytes.size / sizeof(float) >= static_cast<size_t>(sizes[i]), "a buffer is too small");
      Require(bytes.address() % alignof(float) == 0, "a buffer is not aligned");
      buffers_[i] = static_cast<float*>(bytes.data);
    }
    return buffers_.data();
  }

  Plan plan_;
  std::vector<float*> buffers_;
};

Napi::Value BytesToBoundary(const Napi::CallbackInfo& call) {
  const std::uintptr_t boundary = ToRecord(call[1]).Positive();
  const std::uintptr_t distance = (boundary - Bytes(call[0]).address() % boundary) % boundary;
  return Napi::Number::New(call.Env(), static_cast<double>(distance));
}

void PreferHugePages(const Napi::CallbackInfo& call) {
  [[maybe_unused]] const Bytes bytes(call[0]);
#ifdef __linux__
  // Only advice: where the system declines, small pages serve.
  madvise(bytes.data, bytes.size, MADV_HUGEPAGE);
#endif
}

Napi::Value PeakGflops(const Napi::CallbackInfo& call) {
  const int threads = static_cast<int>(ToRecord(call[0]).Positive());
  return Napi::Number::New(call.Env(), MeasurePeakGflops(PoolOf(call.Env()), threads));
}

Napi::Array Isas(Napi::Env env) {
  Napi::Array isas = Napi::Array::New(env);
  for (const KernelTable* kernels : AvailableKernels()) {
    Napi::Object isa = Napi::Object::New(env);
    isa["name"] = kernels->name;
    isa["lanes"] = static_cast<double>(kernels->lanes);
    if (kernels->integers)
      isa["integerChannels"] = static_cast<double>(kernels->integers->channels_per_place);
    isas[isas.Length()] = isa;
  }
  return isas;
}

Napi::Object Initialize(Napi::Env env, Napi::Object exports) {
  env.SetInstanceData(new ThreadPool());
  exports["isas"] = Isas(env);
  exports["Plan"] = NodePlan::Class(env);
  exports["bytesToBoundary"] = Napi::Function::New(env, BytesToBoundary);
  exports["preferHugePages"] = Napi::Function::New(env, PreferHugePages);
  exports["peakGflops"] = Napi::Function::New(env, PeakGflops);
  return exports;
}

}  // namespace

NODE_API_MODULE(sconce, Initialize)

}  // namespace sconce
