<noise type="gaussian">
              <stddev>{sigma}</stddev>
              <dynamic_bias_stddev>{walk}</dynamic_bias_stddev>
              <dynamic_bias_correlation_time>3600</dynamic_bias_correlation_time>
            </noise>
