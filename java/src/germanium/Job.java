package germanium;

import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** One request to the {@link Engine}, and its answers. Closing it leaves nothing running. */
final class Job implements AutoCloseable {
    /** Less than the second after which the engine answers for work that will not stop, so that such work shows. */
    private static final long WIND_UP_MILLISECONDS = 800;

    /** Each gives an answer, or throws. */
    private final BlockingQueue<Supplier<Json>> answers = new LinkedBlockingQueue<>();

    private final CountDownLatch ended = new CountDownLatch(1);
    private Engine engine;

    void start(Json request, Json program) {
        engine = Engine.submit(this, request, program.toString());
    }

    /** Passes on the report on each member, on this thread, and returns the last word. */
    Json await(Consumer<Json> listener) throws InterruptedException {
        while (true) {
            Json answer = answers.take().get();
            if (answer.find("end").isPresent()) {
                return answer.get("end");
            }
            listener.accept(answer.get("member"));
        }
    }

    void deliver(Json answer) {
        if (answer.find("end").isPresent()) {
            ended.countDown();
        }
        answers.add(() -> answer);
    }

    void fail(GermaniumException cause) {
        answers.add(() -> {
            throw cause;
        });
    }

    @Override
    public void close() {
        if (engine != null) {
            engine.release(this, ended.getCount() > 0 && !cancel());
        }
    }

    /** Says whether the work has stopped. */
    private boolean cancel() {
        engine.cancel(this);
        try {
            return ended.await(WIND_UP_MILLISECONDS, TimeUnit.MILLISECONDS);
        } catch (InterruptedException again) {
            Thread.currentThread().interrupt();
            return false;
        }
    }
}
