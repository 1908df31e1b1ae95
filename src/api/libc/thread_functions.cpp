// Bounds checks for locks, condition variables and semaphores. Each is checked only before the
// call: once that has taken effect, another thread may have every right to free the object.
#include <pthread.h>
#include <semaphore.h>

#include "api/libc/checked.h"
#include "api/libc/versions.h"

// For a function whose first parameter is `object`.
#define JUNKYARD_CHECK_OBJECT(name, parameters, arguments)                              \
  JUNKYARD_CHECK_UNLESS(int, name, parameters, arguments, fits(object, sizeof *object), \
                        call.writes(object, sizeof *object))

#define JUNKYARD_CHECK_WAIT(name, parameters, arguments)                            \
  JUNKYARD_CHECK_UNLESS(int, name, parameters, arguments,                           \
                        fits(object, sizeof *object) && fits(mutex, sizeof *mutex), \
                        (call.writes(object, sizeof *object), call.writes(mutex, sizeof *mutex)))

namespace junkyard::api {

using Mutex = pthread_mutex_t;
using Condition = pthread_cond_t;
using SharedLock = pthread_rwlock_t;

JUNKYARD_CHECK_OBJECT(pthread_mutex_init, (Mutex * object, const void* attributes),
                      (object, attributes))
JUNKYARD_CHECK_OBJECT(pthread_mutex_destroy, (Mutex * object), (object))
JUNKYARD_CHECK_OBJECT(pthread_mutex_lock, (Mutex * object), (object))
JUNKYARD_CHECK_OBJECT(pthread_mutex_trylock, (Mutex * object), (object))
JUNKYARD_CHECK_OBJECT(pthread_mutex_timedlock, (Mutex * object, const timespec* until),
                      (object, until))
JUNKYARD_CHECK_OBJECT(pthread_mutex_clocklock,
                      (Mutex * object, clockid_t clock, const timespec* until),
                      (object, clock, until))
JUNKYARD_CHECK_OBJECT(pthread_mutex_unlock, (Mutex * object), (object))

JUNKYARD_CHECK_OBJECT(pthread_cond_init, (Condition * object, const void* attributes),
                      (object, attributes))
JUNKYARD_CHECK_OBJECT(pthread_cond_destroy, (Condition * object), (object))
JUNKYARD_CHECK_OBJECT(pthread_cond_signal, (Condition * object), (object))
JUNKYARD_CHECK_OBJECT(pthread_cond_broadcast, (Condition * object), (object))
JUNKYARD_CHECK_WAIT(pthread_cond_wait, (Condition * object, Mutex* mutex), (object, mutex))
JUNKYARD_CHECK_WAIT(pthread_cond_timedwait,
                    (Condition * object, Mutex* mutex, const timespec* until),
                    (object, mutex, until))
JUNKYARD_CHECK_WAIT(pthread_cond_clockwait,
                    (Condition * object, Mutex* mutex, clockid_t clock, const timespec* until),
                    (object, mutex, clock, until))
// The older condition variable is a pointer to one of today's.
JUNKYARD_NOT_BEFORE(pthread_cond_init, "2.3.2")
JUNKYARD_NOT_BEFORE(pthread_cond_destroy, "2.3.2")
JUNKYARD_NOT_BEFORE(pthread_cond_signal, "2.3.2")
JUNKYARD_NOT_BEFORE(pthread_cond_broadcast, "2.3.2")
JUNKYARD_NOT_BEFORE(pthread_cond_wait, "2.3.2")
JUNKYARD_NOT_BEFORE(pthread_cond_timedwait, "2.3.2")

JUNKYARD_CHECK_OBJECT(pthread_rwlock_init, (SharedLock * object, const void* attributes),
                      (object, attributes))
JUNKYARD_CHECK_OBJECT(pthread_rwlock_destroy, (SharedLock * object), (object))
JUNKYARD_CHECK_OBJECT(pthread_rwlock_rdlock, (SharedLock * object), (object))
JUNKYARD_CHECK_OBJECT(pthread_rwlock_wrlock, (SharedLock * object), (object))
JUNKYARD_CHECK_OBJECT(pthread_rwlock_tryrdlock, (SharedLock * object), (object))
JUNKYARD_CHECK_OBJECT(pthread_rwlock_trywrlock, (SharedLock * object), (object))
JUNKYARD_CHECK_OBJECT(pthread_rwlock_unlock, (SharedLock * object), (object))

JUNKYARD_CHECK_OBJECT(sem_init, (sem_t * object, int shared, unsigned value),
                      (object, shared, value))
JUNKYARD_CHECK_OBJECT(sem_post, (sem_t * object), (object))
JUNKYARD_CHECK_OBJECT(sem_wait, (sem_t * object), (object))
JUNKYARD_CHECK_OBJECT(sem_trywait, (sem_t * object), (object))
JUNKYARD_CHECK_OBJECT(sem_timedwait, (sem_t * object, const timespec* until), (object, until))

}  // namespace junkyard::api
