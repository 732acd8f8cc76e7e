import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.text.ParseException;
import java.util.Date;
import java.util.TimeZone;
import org.quartz.CronExpression;

/** Reads lines of "EXPRESSION|ZONE|MILLISECONDS". Prints "refused", or the next two times at which each fires. */
public class QuartzOracle {
  public static void main(String[] arguments) throws Exception {
    BufferedReader lines = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = lines.readLine()) != null; ) {
      String[] parts = line.split("\\|");
      try {
        CronExpression cron = new CronExpression(parts[0]);
        StringBuilder answer = new StringBuilder("accepted");
        if (parts.length > 1) {
          cron.setTimeZone(TimeZone.getTimeZone(parts[1]));
          Date time = new Date(Long.parseLong(parts[2]));
          for (int count = 0; count < 2 && (time = cron.getTimeAfter(time)) != null; count++) {
            answer.append(' ').append(time.getTime());
          }
        }
        System.out.println(answer);
      } catch (ParseException refusal) {
        System.out.println("refused");
      }
    }
  }
}
