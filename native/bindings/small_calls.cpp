// The one entry point for small calls. It reads a public function's arguments, looks up the program
// that was recorded for calls of that form, runs it, and builds the result.
#include <unordered_map>

#include "bindings/arrays.hpp"
#include "bindings/call_reader.hpp"
#include "bindings/integers.hpp"
#include "tape/single.hpp"

namespace bellpoly {
namespace {

using single::Unsigned128;

template <class T>
nb::capsule owning(std::unique_ptr<T> object) {
  return nb::capsule(object.release(), [](void* p) noexcept { delete static_cast<T*>(p); });
}

// This is the compiled form of `Program` in _backends/tape/programs.py, which explains the fields.
struct Program {
  std::vector<int32_t> code, outputs;
  std::vector<double> constants, roundings;
  std::vector<Unsigned128> integer_constants, residue_constants;
  Tape tape;
  nb::object shape;
  std::vector<Index> sizes;
  bool has_floats, is_complex, log, return_sign;
  double tolerance, exponent;
  uint64_t modulus;
};

nb::capsule compile_program(nb::handle source) {
  auto p = std::make_unique<Program>();
  auto read = [&](const char* name, auto& field) {
    field = nb::cast<std::decay_t<decltype(field)>>(source.attr(name));
  };
  std::vector<uint64_t> halves, residues;
  Index inputs, registers;
  read("code", p->code), read("outputs", p->outputs), read("roundings", p->roundings);
  read("constants", p->constants), read("constant_halves", halves), read("residues", residues);
  read("inputs", inputs), read("registers", registers), read("shape", p->sizes);
  read("has_floats", p->has_floats), read("log", p->log), read("return_sign", p->return_sign);
  read("is_complex", p->is_complex), read("tolerance", p->tolerance), read("exponent", p->exponent),
      read("modulus", p->modulus);
  require(length(p->outputs) <= CallReader::kMostNumbers, "a program has too many outputs");
  require(inputs <= CallReader::kMostNumbers, "a program has too many inputs");
  p->shape = source.attr("shape");
  for (size_t i = 0; i + 1 < halves.size(); i += 2) {
    p->integer_constants.push_back(Unsigned128(halves[i]) << 64 | halves[i + 1]);
  }
  p->residue_constants.assign(residues.begin(), residues.end());
  bool are_exact = true;
  for (size_t i = 1; i < p->constants.size(); i += Tape::kConstantParts) {
    are_exact &= p->constants[i] == 0;
  }
  p->tape = {p->code.data(),
             length(p->code),
             inputs,
             registers,
             p->constants.data(),
             are_exact,
             false,
             p->outputs.data(),
             p->roundings.data(),
             length(p->outputs),
             1 + p->is_complex};
  return owning(std::move(p));
}

nb::object floats_result(const Program& p, const double* values, Index count) {
  if (p.sizes.empty() && p.is_complex)
    return nb::steal(PyComplex_FromDoubles(values[0], values[1]));
  if (p.sizes.empty()) return nb::float_(values[0]);
  double* data;
  nb::object array = empty_array(p.shape, data, p.is_complex);
  std::copy_n(values, count, data);
  return array;
}

// A negative result without return_sign needs a warning, which the general path gives.
nb::object logs_result(const Program& p, double* values, Index count) {
  double signs[CallReader::kMostNumbers];
  for (Index i = 0; i < count; ++i) {
    if (values[i] < 0 && !p.return_sign) return nb::none();
    signs[i] = (values[i] > 0) - (values[i] < 0);
    values[i] = std::log(std::fabs(values[i]));
  }
  nb::object logs = floats_result(p, values, count);
  return p.return_sign ? nb::make_tuple(logs, floats_result(p, signs, count)) : logs;
}

nb::object integer_of(__int128 value) {
  if (value == int64_t(value)) return nb::int_(int64_t(value));
  const Unsigned128 magnitude = value < 0 ? -Unsigned128(value) : Unsigned128(value);
  return to_python(value < 0, &magnitude, sizeof magnitude);
}

nb::object integers_result(const Program& p, const __int128* values) {
  if (p.sizes.empty()) return integer_of(values[0]);
  const Index width = p.sizes.back();
  auto row = [&](Index r) -> nb::object {
    return list_of(width, [&](Index i) { return integer_of(values[r * width + i]); });
  };
  return p.sizes.size() == 1 ? row(0) : nb::object(list_of(p.sizes[0], row));
}

// Multiplies the results by a root of the last one. Rounding the exponent and the power moves it by
// a few units for each unit of its logarithm, which must fit into half of the tolerance.
bool apply_root(const Program& p, double* values, Index count) {
  const double base = values[count], factor = std::pow(base, p.exponent);
  if (!(base > 0 && 8 * kUnitRoundoff * (std::fabs(std::log(factor)) + 1) < p.tolerance / 2)) {
    return false;
  }
  for (Index i = 0; i < count; ++i) values[i] *= factor;
  return !StandardFloats::status().out_of_range;
}

nb::object run(const Program& p, CallReader& call) {
  if (call.count * (1 + p.is_complex) != p.tape.inputs) return nb::none();
  // A complex program takes all the real parts, and then all the imaginary parts.
  if (p.is_complex) std::copy_n(call.imaginary_parts, call.count, call.doubles + call.count);
  StandardFloats floats;
  double values[CallReader::kMostNumbers];
  const bool is_root = p.exponent != 0;
  const Index count = p.tape.output_count - is_root;
  if (p.has_floats) {
    // A root that needs more precision may be badly conditioned, which the general path checks.
    const double tolerance = is_root ? p.tolerance / 4 : p.tolerance;
    const bool is_done = call.are_doubles_exact &&
                         single::on_doubles(p.tape, call.doubles, tolerance, !is_root, values) &&
                         (!is_root || apply_root(p, values, count));
    if (!is_done) return nb::none();
    return p.log ? logs_result(p, values, count) : floats_result(p, values, count);
  }
  __int128 exact[CallReader::kMostNumbers];
  if (single::on_integers(p.tape, p.integer_constants.data(), call.integers, call.doubles, exact)) {
    for (Index i = 0; p.modulus && i < count; ++i) {
      exact[i] %= __int128(p.modulus);
      if (exact[i] < 0) exact[i] += p.modulus;
    }
  } else if (p.modulus) {
    single::on_residues(p.tape, {p.residue_constants.data(), p.modulus}, call.integers, exact);
  } else {
    return nb::none();
  }
  if (!p.log) return integers_result(p, exact);
  std::copy_n(exact, count, values);
  return logs_result(p, values, count);
}

// The state of one public function.
struct CallSite {
  static constexpr size_t kMostForms = 4096;
  struct Form {
    nb::object program;  // This is a Program's capsule, a kernel, or None. It is null at first.
    int calls = 0;
  };
  uint64_t positions;  // Bit i is set if positional argument i holds numbers.
  nb::object names;    // These keyword arguments do.
  int integer_calls;   // A form without floats is recorded at this call.
  std::unordered_map<std::string, Form> forms;
};

nb::capsule call_site(uint64_t positions, nb::object names, int integer_calls) {
  return owning(std::make_unique<CallSite>(CallSite{positions, names, integer_calls, {}}));
}

bool read_arguments(const CallSite& site, PyObject* args, PyObject* keywords, CallReader& call) {
  for (Index i = 0; i < PyTuple_GET_SIZE(args); ++i) {
    PyObject* value = PyTuple_GET_ITEM(args, i);
    const bool holds_numbers = i < 64 && (site.positions >> i & 1);
    if (!(holds_numbers ? call.add_numbers(value) : call.add_setting(value))) return false;
  }
  call.key += '*';
  PyObject *name, *value;
  for (Py_ssize_t position = 0; PyDict_Next(keywords, &position, &name, &value);) {
    const bool holds_numbers = PySet_Contains(site.names.ptr(), name) == 1;
    if (!call.add_setting(name)) return false;
    if (!(holds_numbers ? call.add_numbers(value) : call.add_setting(value))) return false;
  }
  return true;
}

// Returns the program for the call's form, which is null while the form is not worth recording.
nb::object program_for(CallSite& site, const CallReader& call, nb::handle record, nb::handle args,
                       nb::handle keywords) {
  if (site.forms.size() >= CallSite::kMostForms) site.forms.clear();
  CallSite::Form& form = site.forms[call.key];
  if (form.program) return form.program;
  nb::list sequences;
  bool has_floats = false;
  for (const auto* s = call.sequences; s < call.sequences + call.sequence_count; ++s) {
    const std::vector<Index> shape(s->shape, s->shape + s->axes);
    Index size = 1;
    for (Index extent : shape) size *= extent;
    has_floats |= s->first_float < size;
    sequences.append(nb::make_tuple(shape, s->leading_zeros, bool(s->starts_with_one),
                                    s->first_float, s->first_complex));
  }
  // Floats are recorded at once, so that a repeated call gives the same bits.
  if (!has_floats && ++form.calls < site.integer_calls) return {};
  // Other threads may change the map meanwhile, so `form` is not used again.
  nb::object program = record(args, keywords, sequences);
  return site.forms[call.key].program = program;
}

nb::object replay_call(nb::handle site_capsule, nb::handle record, const nb::tuple& args,
                       const nb::dict& keywords) {
  auto& site = *static_cast<CallSite*>(nb::borrow<nb::capsule>(site_capsule).data());
  CallReader call;
  call.key.reserve(160);
  if (!read_arguments(site, args.ptr(), keywords.ptr(), call)) return nb::none();
  const nb::object program = program_for(site, call, record, args, keywords);
  if (!program || program.is_none()) return nb::none();
  if (PyCapsule_CheckExact(program.ptr())) {
    return run(*static_cast<const Program*>(nb::borrow<nb::capsule>(program).data()), call);
  }
  PyObject* result =
      PyObject_Vectorcall(program.ptr(), call.objects, size_t(call.sequence_count), nullptr);
  if (!result) throw nb::python_error();
  return nb::steal(result);
}

}  // namespace

void bind_small_calls(nb::module_& m) {
  m.def("call_site", call_site);
  m.def("compile_program", compile_program);
  m.def("replay_call", replay_call);
}

}  // namespace bellpoly
