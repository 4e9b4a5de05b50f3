package germanium;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * The process {@code germanium engine}, which all verifications in this JVM share. The protocol is described with that
 * command.
 *
 * <p>The process ends when its input does, so it cannot outlive the JVM, however that dies.
 */
final class Engine {
    private static final String PROTOCOL = "--protocol=1";

    /** Guards the state of every engine. */
    private static final Object LOCK = new Object();

    /** The engine that takes new jobs, if there is one. */
    private static Engine current;

    private final String binary = binary();
    private final Process process;
    /** Writing can block, and then no interrupt would reach the thread that verifies. */
    private final ExecutorService writer = Executors.newSingleThreadExecutor(it -> daemon("germanium-writer", it));

    private final Map<Long, Job> jobs = new HashMap<>();
    private long nextId;

    private Engine() {
        try {
            process = new ProcessBuilder(binary, "engine", PROTOCOL)
                    .redirectError(ProcessBuilder.Redirect.INHERIT)
                    .start();
        } catch (IOException cause) {
            throw new GermaniumException(
                    "Cannot start " + binary + ". Set GERMANIUM to the germanium binary, or write the jar again.", cause);
        }
    }

    /** Starts an engine if there is none. */
    static Engine submit(Job job, Json request, String program) {
        synchronized (LOCK) {
            if (current == null || !current.process.isAlive()) {
                current = new Engine();
                daemon("germanium-reader", current::read).start();
            }
            long id = current.nextId++;
            current.jobs.put(id, job);
            current.send(Json.object("verify", request.with("id", Json.of(id))) + "\n" + program);
            return current;
        }
    }

    void cancel(Job job) {
        synchronized (LOCK) {
            jobs.forEach((id, it) -> {
                if (it == job) {
                    send(Json.object("cancel", Json.of(id)).toString());
                }
            });
        }
    }

    /** An engine that is stuck on a job takes no new ones, and is killed once its other jobs are done. */
    void release(Job job, boolean isStuck) {
        synchronized (LOCK) {
            jobs.values().remove(job);
            if (isStuck && current == this) {
                current = null;
            }
            if (current != this && jobs.isEmpty()) {
                process.toHandle().destroyForcibly();
            }
        }
    }

    private void send(String lines) {
        if (writer.isShutdown()) {
            return;
        }
        writer.execute(() -> {
            try {
                OutputStream input = process.getOutputStream();
                input.write((lines + "\n").getBytes(UTF_8));
                input.flush();
            } catch (IOException closed) {
                // Then the output ends too, and the reader tells the jobs.
                process.toHandle().destroyForcibly();
            }
        });
    }

    private void read() {
        Exception cause = null;
        try (BufferedReader output = new BufferedReader(new InputStreamReader(process.getInputStream(), UTF_8))) {
            for (String line = output.readLine(); line != null; line = output.readLine()) {
                deliver(Json.parse(line));
            }
        } catch (IOException | RuntimeException unreadable) {
            cause = unreadable;
        } finally {
            end(cause);
        }
    }

    private void deliver(Json answer) {
        synchronized (LOCK) {
            Job job = jobs.get(answer.get("id").number());
            if (job != null) {
                job.deliver(answer);
            }
        }
    }

    private void end(Exception cause) {
        int status = process.destroyForcibly().onExit().join().exitValue();
        String message = "The process " + binary + " ended without an answer (exit status " + status + ").";
        synchronized (LOCK) {
            writer.shutdownNow();
            jobs.values().forEach(it -> it.fail(new GermaniumException(message, cause)));
        }
    }

    /** That which {@code GERMANIUM} names, or else that which wrote this jar. */
    private static String binary() {
        String chosen = System.getenv("GERMANIUM");
        if (chosen != null && !chosen.isEmpty()) {
            return chosen;
        }
        try (InputStream recorded = Engine.class.getResourceAsStream("binary")) {
            return recorded == null ? "germanium" : new String(recorded.readAllBytes(), UTF_8);
        } catch (IOException cause) {
            throw new GermaniumException("Cannot read the path of Germanium from its jar.", cause);
        }
    }

    private static Thread daemon(String name, Runnable work) {
        Thread thread = new Thread(work, name);
        thread.setDaemon(true);
        return thread;
    }
}
