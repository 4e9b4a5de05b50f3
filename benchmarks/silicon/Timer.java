import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import java.util.List;
import java.util.StringJoiner;
import org.slf4j.LoggerFactory;
import scala.jdk.javaapi.CollectionConverters;
import viper.silicon.SiliconFrontend;
import viper.silver.ast.HasLineColumn;
import viper.silver.reporter.NoopReporter$;
import viper.silver.verifier.Failure;

/** Verifies files in one JVM. Arguments: a timeout in seconds, then the files. Prints `timed SECONDS ID@LINE...` for each. */
public class Timer {
    public static void main(String[] arguments) {
        Logger silent = (Logger) LoggerFactory.getLogger("silent");
        silent.setLevel(Level.OFF);
        for (String file : List.of(arguments).subList(1, arguments.length)) {
            System.out.println(time(silent, List.of("--logLevel", "OFF", "--timeout", arguments[0], file)));
        }
        System.exit(0);
    }

    private static StringJoiner time(Logger logger, List<String> options) {
        SiliconFrontend frontend = new SiliconFrontend(NoopReporter$.MODULE$, logger);
        long began = System.nanoTime();
        frontend.execute(CollectionConverters.asScala(options).toList(), scala.Option.empty());
        StringJoiner line = new StringJoiner(" ").add("timed").add(Double.toString((System.nanoTime() - began) / 1e9));
        if (frontend.result() instanceof Failure failure) {
            CollectionConverters.asJava(failure.errors())
                .forEach(it -> line.add(it.fullId() + "@" + (it.pos() instanceof HasLineColumn at ? at.line() : 0)));
        }
        frontend.verifier().stop();
        return line;
    }
}
