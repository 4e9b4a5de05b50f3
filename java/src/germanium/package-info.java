/**
 * Makes Germanium the engine of a Silicon jar.
 *
 * <p>A {@code Verification} writes Silver's tree as JSON IR, has the {@code Engine} process verify it, and rebuilds the
 * {@code Errors} on the tree's own nodes. Nothing here decides whether a program is right.
 *
 * <p>These sources are compiled against the user's jar. So what not every Silicon has is reached by name, not by type.
 */
package germanium;
