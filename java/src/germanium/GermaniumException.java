package germanium;

/**
 * There is no answer for the program as a whole.
 *
 * <p>This must not be an error among others: ViperServer would remember each method without an error as verified.
 */
public final class GermaniumException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public GermaniumException(String message) {
        super(message);
    }

    GermaniumException(String message, Throwable cause) {
        super(message, cause);
    }
}
