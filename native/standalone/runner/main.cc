// The command line of an exported executable.
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <cstring>

#ifdef _WIN32
#define NOMINMAX
#include <windows.h>
#endif

#include "model/model.h"
#include "runner/values.h"

namespace sconce {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int kModelFault = 1, kWrongCall = 2;

constexpr const char* kOptions =
    "  --inputs FILE   the arguments, as a tuple written by torch.save\n"
    "  --output FILE   where to save the result, for torch.load\n"
    "  --runs N        time N further calls\n"
    "  --format json   print the timings as JSON\n"
    "  --threads N     the default is one for each processor\n"
    "  --isa NAME      avx512, avx2, neon or scalar; the default is the fastest\n";

struct Options {
  std::string inputs, output, format = "text", isa;
  int runs = 0, threads = 0;
  bool help = false;
};

int CountOf(const std::string& option, const std::string& text) {
  const bool is_count =
      !text.empty() && text.size() <= 8 && text.find_first_not_of("0123456789") == text.npos;
  if (is_count && std::stoi(text) > 0) return std::stoi(text);
  throw std::invalid_argument(option + " takes a whole number from 1 to 99999999, not '" + text + "'");
}

Options ReadOptions(const std::vector<std::string>& words) {
  Options options;
  for (size_t i = 0; i < words.size(); ++i) {
    const size_t equals = words[i].find('=');
    const std::string option = words[i].substr(0, equals);
    const auto value = [&] {
      if (equals != option.npos) return words[i].substr(equals + 1);
      if (++i == words.size()) throw std::invalid_argument(option + " needs a value");
      return words[i];
    };
    // clang-format off
    if (option == "--help" || option == "-h") options.help = true;
    else if (option == "--inputs") options.inputs = value();
    else if (option == "--output") options.output = value();
    else if (option == "--format") options.format = value();
    else if (option == "--isa") options.isa = value();
    else if (option == "--runs") options.runs = CountOf(option, value());
    else if (option == "--threads") options.threads = CountOf(option, value());
    else throw std::invalid_argument("there is no option '" + option + "'; see --help");
    // clang-format on
  }
  Require(options.format == "text" || options.format == "json", "--format takes text or json");
  return options;
}

std::string ReadFile(const std::string& path) {
  std::FILE* const file = std::fopen(path.c_str(), "rb");
  if (!file) throw std::invalid_argument(std::strerror(errno));
  std::string bytes;
  char piece[1 << 16];
  while (const size_t size = std::fread(piece, 1, sizeof piece, file)) bytes.append(piece, size);
  const int fault = std::ferror(file) ? errno : 0;
  std::fclose(file);
  if (fault) throw std::invalid_argument(std::strerror(fault));
  return bytes;
}

bool Replace(const std::string& from, const std::string& to) {
#ifdef _WIN32
  return MoveFileExA(from.c_str(), to.c_str(), MOVEFILE_REPLACE_EXISTING);
#else
  return std::rename(from.c_str(), to.c_str()) == 0;
#endif
}

// Writes beside the file and then renames, so that a failure leaves what was there.
void WriteFile(const std::string& path, const std::string& bytes) {
  struct stat existing;
#ifdef _WIN32
  const bool in_place = stat(path.c_str(), &existing) == 0 && (existing.st_mode & S_IFMT) != S_IFREG;
#else
  // Renaming would replace a device, a pipe or a link instead of writing to it.
  const bool in_place = lstat(path.c_str(), &existing) == 0 && !S_ISREG(existing.st_mode);
#endif
  const std::string draft =
      in_place ? path : path + "." + std::to_string(Clock::now().time_since_epoch().count()) + ".tmp";
  std::FILE* const file = std::fopen(draft.c_str(), "wb");
  if (!file) throw std::invalid_argument(std::strerror(errno));
  const bool is_whole = std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size();
  if (std::fclose(file) == 0 && is_whole && (in_place || Replace(draft, path))) return;
  const std::invalid_argument fault(std::strerror(errno));
  if (!in_place) std::remove(draft.c_str());
  throw fault;
}

template <class Work>
void OnFile(const std::string& path, const char* verb, Work work) {
  try {
    work();
  } catch (const std::invalid_argument& fault) {
    throw std::invalid_argument(path + " cannot be " + verb + ": " + fault.what());
  }
}

double MillisecondsSince(Clock::time_point start) {
  return std::chrono::duration<double, std::milli>(Clock::now() - start).count();
}

// As `sconce bench` does it: a short warm-up, then each call timed by itself.
template <class Work>
void Benchmark(const Options& options, const Model& model, double first, Work call) {
  constexpr double kWarmUpMilliseconds = 100;
  const Clock::time_point opened = Clock::now();
  for (int i = 0; i < options.runs && MillisecondsSince(opened) < kWarmUpMilliseconds; ++i) call();
  std::vector<double> samples(options.runs);
  for (double& sample : samples) {
    const Clock::time_point start = Clock::now();
    call();
    sample = MillisecondsSince(start);
  }
  std::sort(samples.begin(), samples.end());
  const auto quantile = [&](double fraction) {
    const double position = (samples.size() - 1) * fraction;
    const size_t below = static_cast<size_t>(position), above = std::min(below + 1, samples.size() - 1);
    return samples[below] + (samples[above] - samples[below]) * (position - below);
  };
  std::printf(options.format == "json"
                  ? R"({"results": [{"backend": "executable", "isa": "%s", "threads": %d, "runs": %d, )"
                    R"("firstMs": %.6g, "medianMs": %.6g, "p10Ms": %.6g, "p90Ms": %.6g}]})"
                    "\n"
                  : "%s, threads %d, runs %d: first %.4g ms, median %.4g ms, p10 %.4g ms, p90 %.4g ms\n",
              model.isa(), model.threads(), options.runs, first, quantile(0.5), quantile(0.1), quantile(0.9));
}

std::vector<void*> AddressesOf(const std::vector<Memory>& buffers) {
  std::vector<void*> addresses;
  for (const Memory& buffer : buffers) addresses.push_back(buffer.bytes());
  return addresses;
}

void Main(const char* program, const Options& options) {
  const Record parameters = Model::Describe()["parameters"].Load(), form = Model::Describe()["result"].Load();
  if (options.help) {
    std::printf("Usage: %s --inputs in.pt [options]\n\nRuns the model (%s) -> %s.\n\n%s", program,
                DescribeParameters(parameters).c_str(), DescribeForm(form).c_str(), kOptions);
    return;
  }
  std::vector<Memory> arguments;
  if (!options.inputs.empty()) {
    OnFile(options.inputs, "used", [&] { arguments = ReadArguments(ReadFile(options.inputs), parameters); });
  } else if (!parameters.items.empty()) {
    throw std::invalid_argument("give --inputs FILE with (" + DescribeParameters(parameters) +
                                "); see --help");
  }
  const std::vector<Memory> results = AllocateResults(form);
  const std::vector<void*> inputs = AddressesOf(arguments), outputs = AddressesOf(results);

  const Clock::time_point start = Clock::now();
  Model model(options.threads, options.isa);
  const auto call = [&] { model.Run(inputs.data(), outputs.data()); };
  call();
  if (options.runs > 0) Benchmark(options, model, MillisecondsSince(start), call);
  if (!options.output.empty()) {
    OnFile(options.output, "written", [&] { WriteFile(options.output, WriteResult(form, results)); });
  } else if (options.runs == 0) {
    std::printf("%s\n", DescribeForm(form).c_str());
  }
}

int Complain(const char* message, int status) {
  std::fprintf(stderr, "%s\n", message);
  return status;
}

}  // namespace
}  // namespace sconce

int main(int count, char** words) {
  using namespace sconce;
  try {
    Main(words[0], ReadOptions({words + 1, words + count}));
    return 0;
  } catch (const std::invalid_argument& fault) {
    return Complain(fault.what(), kWrongCall);
  } catch (const std::bad_alloc&) {
    return Complain("there is not enough memory", kModelFault);
  } catch (const std::exception& fault) {
    return Complain(fault.what(), kModelFault);
  }
}
