// Control spreads work over threads and lets the user interrupt it. Threads live for one call only,
// so that the process can fork safely.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>

#include "core/chooser.hpp"
#include "core/environment.hpp"
#include "core/tuning.hpp"

namespace bellpoly {

struct Interrupted {};

// This is the finished fraction of the latest long computation. It serves only for display.
inline std::atomic<double> progress{0};

class Control {
 public:
  // should_stop is called now and then, and only on the constructing thread.
  explicit Control(int threads, bool (*should_stop)() = nullptr)
      : threads_(threads), should_stop_(should_stop) {}

  // Makes a single-threaded control for work that runs on one of the outer control's threads.
  explicit Control(Control& outer) : threads_(1), should_stop_(nullptr), outer_(&outer) {}

  // Throws Interrupted once the work is to be abandoned.
  void poll() {
    if (outer_) return outer_->poll();
    ask_caller();
    if (stopped_.load(std::memory_order_relaxed)) throw Interrupted{};
  }

  // Calls task(0) ... task(count - 1). Each thread gets a task of its own from make_task().
  template <class MakeTask>
  void for_each(Index count, double nanoseconds, MakeTask make_task, Index most_threads = 4096) {
    const double worthwhile = nanoseconds / tuning::kThreadedNanoseconds + 1;
    const int threads =
        int(std::min({double(threads_), double(std::min(count, most_threads)), worthwhile}));
    std::atomic<Index> next{0};
    auto work = [&] {
      auto task = make_task();
      for (Index item; (item = next++) < count;) {
        poll();
        task(item);
      }
    };
    if (threads <= 1) return work();
    run_on_threads(threads, work);
  }

  // Calls task(row, control) for each row. The rows are spread over the threads, except that a
  // single row may use all threads itself.
  template <class Task>
  void for_rows(Index rows, double nanoseconds_each, Task task) {
    if (rows == 1) return task(0, *this);
    const Index group = Index(2e4 / (nanoseconds_each + 1)) + 1;
    for_each((rows + group - 1) / group, double(rows) * nanoseconds_each, [&] {
      return [&](Index part) {
        Control inner(*this);
        for (Index row = part * group; row < std::min(rows, (part + 1) * group); ++row) {
          task(row, inner);
        }
      };
    });
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kInterval{50};

  void ask_caller() {
    if (!should_stop_ || std::this_thread::get_id() != caller_ || stopped_) return;
    const auto now = Clock::now();
    if (now - asked_ < kInterval) return;
    asked_ = now;
    if (should_stop_()) stopped_ = true;
  }

  template <class Work>
  void run_on_threads(int threads, Work& work) {
    std::mutex mutex;
    std::condition_variable changed;
    std::exception_ptr failure;
    size_t finished = 0;
    auto guarded = [&] {
      StandardFloats floats;
      try {
        work();
      } catch (...) {
        std::lock_guard lock(mutex);
        if (!failure) failure = std::current_exception();
        stopped_ = true;
      }
      std::lock_guard lock(mutex);
      ++finished;
      changed.notify_one();
    };
    std::vector<std::thread> helpers;
    helpers.reserve(size_t(threads));
    try {
      while (length(helpers) < threads - 1) {
        helpers.emplace_back([&, choices = &Choices::current()] {
          Choices::current().caller = choices;
          guarded();
        });
      }
    } catch (const std::system_error&) {
      // The system gives no more threads: those already running do the work.
    }
    guarded();
    for (bool done = false; !done; ask_caller()) {
      std::unique_lock lock(mutex);
      done = changed.wait_for(lock, kInterval, [&] { return finished > helpers.size(); });
    }
    for (auto& helper : helpers) helper.join();
    if (failure) std::rethrow_exception(failure);
    if (stopped_) throw Interrupted{};
  }

  int threads_;
  bool (*should_stop_)();
  Control* outer_ = nullptr;
  std::atomic<bool> stopped_{false};
  std::thread::id caller_ = std::this_thread::get_id();
  Clock::time_point asked_ = Clock::now();
};

}  // namespace bellpoly
