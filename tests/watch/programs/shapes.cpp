// The shapes of control flow that compilers make. The tests build it in many ways. With an
// argument, it ends by reading a freed block between two calls.
#include <csetjmp>
#include <cstdio>
#include <cstdlib>

#define SEPARATE __attribute__((noinline))

namespace {

SEPARATE long by_switch(const unsigned char* codes, long* cells) {
  for (long sum = 0;; ++codes) {
    switch (*codes) {
      case 0:
        return sum;
      case 1:
        sum += cells[0];
        [[fallthrough]];
      case 2:
        sum ^= cells[1];
        [[fallthrough]];
      case 3:
        ++cells[2];
        break;
      case 4:
        break;
      case 5:
        sum *= 3;
        [[fallthrough]];
      case 6:
        cells[3] = sum;
        break;
      case 7:
        sum += std::printf("seven ");
        break;
      case 9:
        std::abort();
      default:
        __builtin_unreachable();
    }
  }
}

SEPARATE long by_label(const unsigned char* codes, long* cells) {
  static const void* const kLabels[] = {&&done, &&add, &&twice, &&store};
  long sum = 1;
  goto* kLabels[*codes++ % 4];
twice:
  sum += *cells;
add:
  sum += *cells;
  goto* kLabels[*codes++ % 4];
store:
  *cells += sum;
  goto* kLabels[*codes++ % 4];
done:
  return sum;
}

SEPARATE long by_label_distance(const unsigned char* codes, long* cells) {
  static const long kDistances[] = {static_cast<char*>(&&done) - static_cast<char*>(&&twice),
                                    static_cast<char*>(&&add) - static_cast<char*>(&&twice), 0, 0};
  long sum = 1;
twice:
  sum += *cells;
add:
  sum += cells[1];
  goto*(static_cast<char*>(&&twice) + kDistances[*codes++ % 4]);
done:
  return sum;
}

struct Shape {
  virtual ~Shape() { ++*counter; }
  virtual long area() const = 0;
  long* counter = nullptr;
};

struct Square : Shape {
  long area() const override {
    if (side > 2) throw side;
    return side * side;
  }
  long side = 0;
};

SEPARATE long by_exception(long* cells, long (Shape::*measure)() const) {
  long sum = 0;
  for (long side = 1; side < 5; ++side) {
    try {
      Square square;
      square.counter = cells;
      square.side = side;
      sum += (square.*measure)();
    } catch (const long& thrown) {
      sum += thrown * *cells;
    }
  }
  return sum;
}

SEPARATE void jump_back(std::jmp_buf* place) {
  std::longjmp(*place, 1);
}

SEPARATE void show(long value) {
  std::printf("%ld\n", value);
}

SEPARATE void release(void* block) {
  std::free(block);
  asm volatile("" : : : "memory");
}

SEPARATE void misbehave(long* cells) {
  release(cells);
  show(*cells);
  show(0);
}

}  // namespace

int main(int argc, char** /*argv*/) {
  static unsigned char codes[] = {1, 2, 3, 5, 6, 7, 1, 3, 4, 2, 0};
  auto* cells = static_cast<long*>(std::calloc(64, sizeof(long)));
  asm volatile("" : : "r"(codes), "r"(cells) : "memory");
  for (long index = 0; index < 64; ++index) cells[index] = index * 0x7f7;
  show(by_switch(codes, cells));
  show(by_label(codes, cells));
  show(by_label_distance(codes, cells));
  show(by_exception(cells, &Shape::area));
  static std::jmp_buf place;
  if (setjmp(place) == 0) jump_back(&place);
  show(cells[0] + cells[2] + cells[3]);
  if (argc > 1) misbehave(cells);
}
